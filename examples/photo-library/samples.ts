import { existsSync } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import sharp from 'sharp';

const SAMPLES = {
  'Coast/cliff.jpg': ['skyblue', 'sienna'],
  'Coast/dunes.jpg': ['lightcyan', 'khaki'],
  'Hills/dawn.png': ['salmon', 'darkolivegreen'],
  'Hills/dusk.webp': ['slateblue', 'darkslategray'],
};

/** Draws a few landscapes, unless they are there already. */
export async function makeSamples(folder: string): Promise<string> {
  for (const [name, [sky, land]] of Object.entries(SAMPLES)) {
    const path = join(folder, name);
    if (existsSync(path)) continue;
    const drawing = `<svg width="1200" height="800"><rect width="1200" height="800" fill="${sky}"/>
      <circle cx="900" cy="200" r="90" fill="gold"/><path d="M0 800V560L380 340L760 600L1200 480V800Z" fill="${land}"/></svg>`;
    await mkdir(dirname(path), { recursive: true });
    await sharp(Buffer.from(drawing)).toFile(path);
  }
  return folder;
}
