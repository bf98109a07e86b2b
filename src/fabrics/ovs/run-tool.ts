import { spawn } from 'node:child_process';
import { MIB } from '../../io/text.js';
import { ScoutError } from '../../model/errors.js';
import type { FabricContext } from '../fabric.js';

const MAX_OUTPUT_BYTES = 400 * MIB;
const MAX_COMPLAINT_LENGTH = 4096;

export interface ToolCall {
  program: 'ovs-ofctl' | 'ovs-vsctl';
  args: readonly string[];
  input?: string;
  /** Takes the output as it comes, which is then not in the result. */
  onOutput?(piece: string): void;
  /** The program is ended when it has printed nothing for this long. */
  silenceMs: number;
  env: FabricContext['env'];
}

export type ToolResult =
  { ended: 'well'; output: string } | { ended: 'badly'; complaint: string } | { ended: 'silent' };

/** Runs one of Open vSwitch's tools, without a shell and without Scout's secrets in its environment. */
export function runTool({ program, args, input, onOutput, silenceMs, env }: ToolCall): Promise<ToolResult> {
  const ownVariables = Object.entries(env).filter(([name]) => name.startsWith('OVS_'));
  const child = spawn(program, args, {
    env: { PATH: env.PATH ?? process.env.PATH, ...Object.fromEntries(ownVariables) },
  });
  const pieces: string[] = [];
  const take = onOutput ?? ((piece: string) => pieces.push(piece));
  let bytes = 0;
  let complaint = '';

  return new Promise((resolve, reject) => {
    const giveUp = (result: ToolResult): void => {
      child.kill('SIGKILL');
      resolve(result);
    };
    const watchdog = setTimeout(() => {
      // Scout itself may have been too busy to listen, so output that is waiting gets its turn first.
      const heard = bytes;
      setImmediate(() => bytes === heard && child.exitCode === null && giveUp({ ended: 'silent' }));
    }, silenceMs);

    child.stdout.setEncoding('utf8').on('data', (piece: string) => {
      watchdog.refresh();
      bytes += Buffer.byteLength(piece);
      if (bytes <= MAX_OUTPUT_BYTES) take(piece);
      else giveUp({ ended: 'badly', complaint: `its reply is larger than the limit of ${MAX_OUTPUT_BYTES / MIB} MiB` });
    });
    child.stderr.on('data', (chunk: Buffer) => {
      if (complaint.length < MAX_COMPLAINT_LENGTH) complaint += chunk;
    });
    child.on('error', (cause) => {
      clearTimeout(watchdog);
      const message = `${program} cannot be run (${cause.message}). Install Open vSwitch's tools on the PATH.`;
      reject(new ScoutError('not-found', message, { cause }));
    });
    child.on('close', (code, signal) => {
      clearTimeout(watchdog);
      if (code === 0) resolve({ ended: 'well', output: pieces.join('') });
      else if (signal === 'SIGALRM') resolve({ ended: 'silent' });
      else resolve({ ended: 'badly', complaint: complaint.trim() || `${program} ended with ${signal ?? code}` });
    });
    // A program that ends early closes the pipe; its exit status tells why.
    child.stdin.on('error', () => undefined).end(input);
  });
}
