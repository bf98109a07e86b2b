// The files that the browser loads. They come from the build, since a browser runs no TypeScript.
import { readdir, readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { extname } from 'node:path';
import { packageFile } from '../io/package-file.js';

const FONTS = ['400-normal', '400-italic', '700-normal', '900-normal'];

const TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.svg': 'image/svg+xml',
  '.woff2': 'font/woff2',
};

export interface PageFile {
  type: string;
  bytes: Buffer;
}

/** By URL path. All are read now, so that no request ever chooses a file on disk. */
export async function loadPageFiles(): Promise<Map<string, PageFile>> {
  const built = (path: string): string => packageFile(`dist/demo${path}`);
  const font = (face: string): string =>
    createRequire(import.meta.url).resolve(`@fontsource/lato/files/lato-latin-${face}.woff2`);
  const own = (await readdir(built('/page'))).filter((name) => extname(name) in TYPES).map((name) => `/page/${name}`);
  const places: (readonly [url: string, path: string])[] = [
    ['/', built('/page/index.html')],
    ...[...own, '/slack/reading.js', '/slack/records.js'].map((url) => [url, built(url)] as const),
    ...FONTS.map((face) => [`/fonts/${face}`, font(face)] as const),
  ];
  const files = places.map(
    async ([url, path]) => [url, { type: TYPES[extname(path)]!, bytes: await readFile(path) }] as const,
  );
  return new Map(await Promise.all(files));
}
