import { type SpawnSyncReturns, spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import type { Report } from '../dist/model/report.js';
import { PRINT_USAGE, usageIn } from './usage.js';

export interface ColdCheck {
  /** The whole command, from starting Node to its exit. */
  ms: number;
  parseMs: number;
  peakMib: number;
  report: Report;
}

export const SCOUT = fileURLToPath(new URL('../dist/bin/scout.js', import.meta.url));
const PARSE_TIME = fileURLToPath(new URL('parse-time.mjs', import.meta.url));

/** Runs `scout check` and the parse baseline by turns, each in a new process. */
export function coldCheck(folder: string, runs: number, isJson = true): ColdCheck {
  const all = Array.from({ length: runs }, () => {
    const parseMs = isJson ? Number(run(process.execPath, [PARSE_TIME, folder], [0]).stdout) : Number.NaN;
    const { ms, stdout, stderr } = run(process.execPath, [...PRINT_USAGE, SCOUT, 'check', folder, '--json'], [0, 1]);
    const report: Report = JSON.parse(stdout);
    if (report.switches.some(({ status }) => status === 'not-checked'))
      throw new Error(`${folder} was not fully checked`);
    return { ms, parseMs, peakMib: usageIn(stderr).peakMib, report };
  });
  return {
    ...all[0]!,
    ms: Math.min(...all.map(({ ms }) => ms)),
    parseMs: Math.min(...all.map(({ parseMs }) => parseMs)),
    peakMib: Math.max(...all.map(({ peakMib }) => peakMib)),
  };
}

export function run(
  program: string,
  args: string[],
  goodStatuses: number[],
): SpawnSyncReturns<string> & { ms: number } {
  const start = performance.now();
  const result = spawnSync(program, args, {
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
  });
  const ms = performance.now() - start;
  if (result.error) throw result.error;
  if (!goodStatuses.includes(result.status ?? -1))
    throw new Error(`${args.join(' ')}: status ${result.status} ${result.stderr}`);
  return { ...result, ms };
}

export async function timed<Value>(work: () => Value | Promise<Value>): Promise<{ ms: number; value: Value }> {
  const start = performance.now();
  const value = await work();
  return { ms: performance.now() - start, value };
}

/** In seconds of CPU, which other work on the machine changes little. */
export async function cpuTimed<Result>(work: () => Result | Promise<Result>): Promise<[Result, number]> {
  const start = process.cpuUsage();
  const result = await work();
  const { user, system } = process.cpuUsage(start);
  return [result, (user + system) / 1e6];
}

/** Stops the benchmark when a check was quick but wrong. */
export function expectMissing({ switches }: Report, wanted: number): void {
  const found = switches.reduce((sum, result) => sum + ('missing' in result ? (result.missing ?? 0) : 0), 0);
  if (found !== wanted) throw new Error(`The check found ${found} missing rules, not ${wanted}`);
}
