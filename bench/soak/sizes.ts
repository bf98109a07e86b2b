import { execFileSync } from 'node:child_process';
import { sumOf } from '../../src/model/lists.js';
import type { ScoutProcess } from '../../test/support/processes.js';
import type { Site } from './site.js';

const MIB = 2 ** 20;
const QUARTERS = [0, 1, 2, 3];
/** How far the last quarter may be above the third. The first half fills what Scout keeps. */
const LEVEL = 1.1;

const MEASURES: Record<string, (site: Site) => number | Promise<number>> = {
  'Bot that is never killed, MiB': ({ survivors }) => residentMiB(survivors.bot),
  'Worker that is never killed, MiB': ({ survivors }) => residentMiB(survivors.worker),
  'Redis, MiB': async ({ client }) => Number(/used_memory:(\d+)/.exec(await client.info('memory'))?.[1]) / MIB,
  "Redis's keys": ({ client }) => client.dbsize(),
};

/** Memory and Redis's size in the course of a run. */
export class Sizes {
  private readonly samples = new Map(Object.keys(MEASURES).map((name): [string, number[]] => [name, []]));

  async sample(site: Site): Promise<void> {
    for (const [name, measure] of Object.entries(MEASURES)) this.samples.get(name)!.push(await measure(site));
  }

  table(): string {
    const rows = [...this.samples].map(
      ([name, values]) =>
        `| ${name} | ${quarterMeans(values)
          .map((mean) => mean.toFixed(mean < 100 ? 1 : 0))
          .join(' | ')} |`,
    );
    return ['| Mean of each quarter | 1st | 2nd | 3rd | 4th |', '|---|---|---|---|---|', ...rows].join('\n');
  }

  growing(): string[] {
    return [...this.samples].flatMap(([name, values]) => {
      const [, , third = 0, last = 0] = quarterMeans(values);
      return last > third * LEVEL ? `still growing: ${name}` : [];
    });
  }
}

function quarterMeans(values: readonly number[]): number[] {
  return QUARTERS.map((quarter) => {
    const own = values.slice((quarter * values.length) / 4, ((quarter + 1) * values.length) / 4);
    return sumOf(own, (value) => value) / own.length;
  });
}

function residentMiB({ child }: ScoutProcess): number {
  return Number(execFileSync('ps', ['-o', 'rss=', '-p', String(child.pid)])) / 1024;
}
