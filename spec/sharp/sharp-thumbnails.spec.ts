import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { SharpThumbnails } from 'bedeck/sharp';
import sharp from 'sharp';
import { temporaryFolder } from '../support/resources';

const [RED, GREEN, BLUE, WHITE] = [
  [255, 0, 0],
  [0, 160, 0],
  [0, 0, 255],
  [255, 255, 255],
];
// One photograph in eight orientations (recurser/exif-orientation-examples, MIT), not part of this repository.
const PHOTOS = `${process.env.SPEC_DATA}/photos`;

const filled = ([r, g, b], width = 640, height = 480, alpha) =>
  sharp({ create: { width, height, channels: alpha === undefined ? 3 : 4, background: { r, g, b, alpha } } });

async function colourAt(path, x = 0.5, y = 0.5) {
  const { data, info } = await sharp(readFileSync(path)).raw().toBuffer({ resolveWithObject: true });
  const start = (Math.floor(y * info.height) * info.width + Math.floor(x * info.width)) * info.channels;
  return [...data.subarray(start, start + 3)];
}
const near = (colour) => colour.map((channel) => expect.closeTo(channel, -1.7));

function setUp(options) {
  const folder = temporaryFolder();
  const directory = join(folder, 'thumbs');
  const write = (name, bytes) => {
    const path = join(folder, name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, bytes);
    return path;
  };
  return { folder, directory, write, thumbnails: new SharpThumbnails({ directory, ...options }) };
}

test.each([
  [1, (image) => image],
  [2, (image) => image.flop()],
  [3, (image) => image.rotate(180)],
  [4, (image) => image.flip()],
  [5, (image) => image.flop().rotate(270)],
  [6, (image) => image.rotate(270)],
  [7, (image) => image.flop().rotate(90)],
  [8, (image) => image.rotate(90)],
])('EXIF orientation %i comes out upright, with its real size', async (orientation, asStored) => {
  const { write, thumbnails } = setUp();
  const corner = await filled(RED, 320, 240).png().toBuffer();
  const upright = await filled(BLUE)
    .composite([{ input: corner, gravity: 'northwest' }])
    .png()
    .toBuffer();
  const stored = await asStored(sharp(upright)).png().toBuffer();
  const { path, width, height } = await thumbnails.create(
    write('a.jpg', await sharp(stored).withMetadata({ orientation }).jpeg().toBuffer()),
  );
  expect([width, height, await colourAt(path, 0.2, 0.2), await colourAt(path, 0.8, 0.2)]).toEqual([
    320,
    240,
    near(RED),
    near(BLUE),
  ]);
});

(existsSync(PHOTOS) ? test : test.skip)('a real photograph looks alike in all eight orientations', async () => {
  const { thumbnails } = setUp();
  const pixels = async (number) =>
    sharp((await thumbnails.create(`${PHOTOS}/Landscape_${number}.jpg`)).path)
      .resize(12, 8)
      .raw()
      .toBuffer();
  const first = await pixels(1);
  for (const number of [2, 3, 4, 5, 6, 7, 8]) {
    expect(
      (await pixels(number)).reduce((sum, value, index) => sum + Math.abs(value - first[index]), 0) / first.length,
    ).toBeLessThan(3);
  }
});

test('a CMYK JPEG keeps its colours, and a transparent PNG gets a white ground', async () => {
  const { write, thumbnails } = setUp();
  const teal = [60, 140, 150];
  const cmyk = write('cmyk.jpg', await filled(teal).withIccProfile('cmyk').toColourspace('cmyk').jpeg().toBuffer());
  expect((await sharp(cmyk).metadata()).space).toBe('cmyk');
  expect(await colourAt((await thumbnails.create(cmyk)).path)).toEqual(near(teal));
  expect(
    await colourAt((await thumbnails.create(write('clear.png', await filled(BLUE, 64, 64, 0).png().toBuffer()))).path),
  ).toEqual(near(WHITE));
});

test('a file that cannot be used is named with its cause, and leaves no output', async () => {
  const { write, thumbnails, folder, directory } = setUp({ maxPixels: 400_000 });
  const noisy = await sharp({
    create: { width: 600, height: 600, channels: 3, noise: { type: 'gaussian', mean: 128, sigma: 30 } },
  })
    .jpeg()
    .toBuffer();
  const cases = [
    [write('half.jpg', noisy.subarray(0, noisy.length / 2)), 'truncated'],
    [write('empty.jpg', ''), 'is empty'],
    [write('notes.jpg', 'text'), 'not an image'],
    [write('huge.png', await filled(RED, 1000, 1000).png().toBuffer()), 'pixel limit of 400000'],
    [join(folder, 'missing.jpg'), 'no such file'],
    [folder, 'not a regular file'],
  ];
  for (const [path, cause] of cases)
    await expect(thumbnails.create(path)).rejects.toMatchObject({
      code: 'THUMBNAIL_FAILED',
      message: expect.stringMatching(`${path}.*${cause}`),
    });
  expect(existsSync(directory)).toBe(false);
});

test('equal names in two folders, two sizes, and new bytes at an old path give separate, current thumbnails', async () => {
  const { write, thumbnails, directory } = setUp();
  const [a, b] = [
    write('a/1.jpg', await filled(RED).jpeg().toBuffer()),
    write('b/1.jpg', await filled(BLUE).jpeg().toBuffer()),
  ];
  const small = new SharpThumbnails({ directory, width: 40, format: 'webp' });
  await Promise.all([thumbnails.create(a), thumbnails.create(a), thumbnails.create(b)]);
  expect(await small.create(a)).toEqual({ path: small.pathFor(a), width: 40, height: 30 });
  await thumbnails.create(write('a/1.jpg', await filled(GREEN).jpeg().toBuffer()));
  expect([
    await colourAt(thumbnails.pathFor(a)),
    await colourAt(thumbnails.pathFor(b)),
    readdirSync(directory).length,
  ]).toEqual([near(GREEN), near(BLUE), 3]);
  await thumbnails.remove(a);
  await thumbnails.remove(a);
  expect([readdirSync(directory).length, existsSync(a)]).toEqual([2, true]);
});

test.each(['IMG 1.JPG', 'été à Nîmes.jpeg', 'a.jpg[shrink=2]', 'no extension', `${'x'.repeat(250)}.gif`])(
  'the name %s works, whatever the bytes are',
  async (name) => {
    const { write, thumbnails, directory } = setUp();
    const { path, width } = await thumbnails.create(write(name, await filled(RED, 100, 50).png().toBuffer()));
    expect([dirname(path), width, await colourAt(path)]).toEqual([directory, 100, near(RED)]);
  },
);

test('thumbnail names are fixed', () => {
  expect(new SharpThumbnails({ directory: '/thumbs' }).pathFor('/photos/../photos/cliff.jpg')).toBe(
    '/thumbs/f07cdda51240d963832ca7254073cfcf-320x320.jpg',
  );
});

test.each([{}, { directory: 'a', width: 0 }, { directory: 'a', format: 'jpg' }, { directory: 'a', size: 3 }])(
  'the options %j are refused',
  (options) => {
    expect(() => new SharpThumbnails(options)).toThrow(expect.objectContaining({ code: 'INVALID_ARGUMENT' }));
  },
);

test('a CMYK JPEG with no Adobe marker, whose inks are not inverted, keeps its colours too', async () => {
  const { write, thumbnails } = setUp();
  const teal = [60, 140, 150];
  const inks = await filled(teal).toColourspace('cmyk').tiff({ compression: 'none' }).toBuffer();
  const marked = await sharp(inks).pipelineColourspace('cmyk').negate().toColourspace('cmyk').jpeg().toBuffer();
  const at = marked.indexOf('Adobe') - 4;
  const unmarked = Buffer.concat([marked.subarray(0, at), marked.subarray(at + 2 + marked.readUInt16BE(at + 2))]);
  const { path, width } = await thumbnails.create(write('plain-cmyk.jpg', unmarked));
  expect([width, await colourAt(path)]).toEqual([320, near(teal)]);
});

test.each([
  ['HEIC', '\0\0\0\x18ftypheic\0\0\0\0mif1heic'],
  ['HEIC', '\0\0\0\x18ftypmif1\0\0\0\0mif1heix'],
  ['BMP', 'BM\x46\0\0\0\0\0\0\0\x36'],
])('a %s photo is refused by the name of its format', async (format, start) => {
  const { write, thumbnails } = setUp();
  const path = write('photo.jpg', Buffer.concat([Buffer.from(start, 'latin1'), Buffer.alloc(200)]));
  await expect(thumbnails.create(path)).rejects.toMatchObject({
    code: 'THUMBNAIL_FAILED',
    message: expect.stringContaining(`it is a ${format} image`),
  });
});
