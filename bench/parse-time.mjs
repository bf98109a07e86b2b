// Prints the parse time of a folder in milliseconds: reading every rule, or every APIC reply, with JSON.parse on one thread.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const folder = process.argv[2];
const rules = join(folder, 'rules');
const start = performance.now();
if (existsSync(rules)) {
  for (const name of readdirSync(rules)) {
    for (const line of readFileSync(join(rules, name), 'utf8').split('\n')) if (line) JSON.parse(line);
  }
} else {
  for (const name of readdirSync(folder)) JSON.parse(readFileSync(join(folder, name), 'utf8'));
}
console.log(performance.now() - start);
