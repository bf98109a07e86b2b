// Prints the parse time of a snapshot in milliseconds: reading every rule with JSON.parse on one thread.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const folder = join(process.argv[2], 'rules');
const start = performance.now();
for (const name of readdirSync(folder)) {
  for (const line of readFileSync(join(folder, name), 'utf8').split('\n')) if (line) JSON.parse(line);
}
console.log(performance.now() - start);
