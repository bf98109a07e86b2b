import { fileURLToPath } from 'node:url';

/** The path of a file that ships with Scout, such as `signatures`, wherever Scout is installed. */
export function packageFile(path: string): string {
  return fileURLToPath(new URL(`../../${path}`, import.meta.url));
}
