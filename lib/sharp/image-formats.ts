/** Formats that sharp's own build cannot read, by how their files start, in hex. */
const UNREADABLE = [
  ['HEIC', /^.{8}66747970(.{8}){0,6}(686569(63|78|6d|73)|686576(63|78))/],
  ['JPEG XL', /^(ff0a|0000000c4a584c20)/],
  ['JPEG 2000', /^0000000c6a502020/],
  ['Canon CR3', /^.{8}6674797063727820/],
  ['Photoshop', /^38425053/],
  ['BMP', /^424d.{8}00000000/],
] as const;

const [START_OF_SCAN, ADOBE_SEGMENT] = [0xda, 0xee];
const FRAME_HEADERS = [0xc0, 0xc1, 0xc2, 0xc9, 0xca];

export function unreadableFormatOf(bytes: Buffer): string | undefined {
  const start = bytes.toString('hex', 0, 36);
  return UNREADABLE.find(([, signature]) => signature.test(start))?.[0];
}

/** Adobe's programs store CMYK inverted, and mark the file. libvips takes every CMYK JPEG to be one of theirs. */
export function isUnmarkedCmykJpeg(bytes: Buffer): boolean {
  if (bytes[0] !== 0xff || bytes[1] !== 0xd8) return false;
  let channels: number | undefined;
  for (let at = 2; at + 10 < bytes.length && bytes[at] === 0xff && bytes[at + 1] !== START_OF_SCAN;) {
    const marker = bytes[at + 1]!;
    if (marker === ADOBE_SEGMENT && bytes.toString('latin1', at + 4, at + 9) === 'Adobe') return false;
    if (FRAME_HEADERS.includes(marker)) channels = bytes[at + 9];
    // Any marker may be padded with 0xff.
    at += marker === 0xff ? 1 : 2 + bytes.readUInt16BE(at + 2);
  }
  return channels === 4;
}
