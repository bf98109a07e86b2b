import { type ChildProcess, execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { packageFile } from '../../src/io/package-file.js';

const MAIN = packageFile('dist/bin/scout.js');

/** Nothing of the developer's own settings reaches a process under test. */
export const BARE_ENV = { PATH: process.env.PATH };

export interface Outcome {
  status: number;
  stdout: string;
  stderr: string;
}

/** Runs a program to its end, whatever its exit status. */
export function run(file: string, args: string[], { cwd = packageFile('test'), env = {} } = {}) {
  return new Promise<Outcome>((resolve, reject) => {
    execFile(file, args, { cwd, env: { ...BARE_ENV, ...env }, maxBuffer: 2 ** 28 }, (error, stdout, stderr) => {
      if (error && typeof error.code !== 'number') reject(error);
      else resolve({ status: Number(error?.code ?? 0), stdout, stderr });
    });
  });
}

/** Runs the built command line. */
export function scout(args: string[], options?: Parameters<typeof run>[2]) {
  return run(process.execPath, [MAIN, ...args], options);
}

/** One `scout serve`, with its log. The caller ends it. */
export class ScoutProcess {
  readonly log: Record<string, unknown>[] = [];
  readonly child: ChildProcess;
  private readonly lines;

  constructor(args: string[], cwd: string, env: Record<string, string>, main = MAIN) {
    this.child = spawn(process.execPath, [main, 'serve', ...args], {
      cwd,
      env: { ...BARE_ENV, ...env },
      stdio: ['ignore', 'pipe', 'inherit'],
    });
    this.lines = createInterface(this.child.stdout!).on('line', (line) => this.log.push(JSON.parse(line)));
  }

  /** The first log entry with this message. */
  async logged(msg: string, timeoutMs = 45_000) {
    const signal = AbortSignal.timeout(timeoutMs);
    for (;;) {
      const entry = this.log.find((candidate) => candidate.msg === msg);
      if (entry) return entry;
      await once(this.lines, 'line', { signal }).catch(() => {
        throw new Error(`"${msg}" was not logged. Last: ${JSON.stringify(this.log.slice(-5))}`);
      });
    }
  }

  /** Resolves with the exit status. */
  async end(signal: NodeJS.Signals = 'SIGKILL') {
    if (this.child.kill(signal)) await once(this.child, 'exit');
    return this.child.exitCode;
  }
}
