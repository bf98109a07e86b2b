// The APIC stand-in for benchmarks, and Scout's commands against it.
import { execFile } from 'node:child_process';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Checker } from '../dist/check/checker.js';
import { openChecker } from '../dist/check/open-fabric.js';
import type { ApicAnswer } from '../dist/demo/apic/api.js';
import type { StandInFabric } from '../dist/demo/apic/fabric.js';
import { ApicServer, bytesOf } from '../dist/demo/apic/server.js';
import { aciSource } from '../dist/fabrics/aci/live/settings.js';
import { SCOUT } from './measure.js';
import { PRINT_USAGE, usageIn } from './usage.js';

export interface Cost<Result> {
  result: Result;
  /** Without the time that the stand-in took to make its replies. */
  ms: number;
  requests: number;
  bytes: number;
}

export class BenchApic {
  /** While the fabric is unchanged, each reply is made once. */
  private readonly replies = new Map<string, ApicAnswer & { body: Buffer }>();
  private version = -1;
  private ownMs = 0;

  private constructor(
    readonly server: ApicServer,
    private readonly folder: string,
  ) {
    server.misbehave(/^GET \/api\/(?!aaa)/, ({ request, usual }) => {
      const start = performance.now();
      if (server.fabric.version !== this.version) this.replies.clear();
      this.version = server.fabric.version;
      const known = this.replies.get(request.url);
      const answer = known ?? usual();
      const reply = known ?? { ...answer, body: bytesOf(answer.body) };
      if (reply.status === 200) this.replies.set(request.url, reply);
      this.ownMs += performance.now() - start;
      return reply;
    });
  }

  static async start(fabric: StandInFabric): Promise<BenchApic> {
    return new BenchApic(await new ApicServer(fabric).start(), await mkdtemp(join(tmpdir(), 'scout-bench-')));
  }

  async stop(): Promise<void> {
    await this.server.stop();
    await rm(this.folder, { recursive: true });
  }

  async costOf<Result>(work: () => Promise<Result>): Promise<Cost<Result>> {
    const { server } = this;
    Object.assign(server, { bytesSent: 0 }).requests.length = 0;
    this.ownMs = 0;
    const start = performance.now();
    const result = await work();
    return {
      result,
      ms: performance.now() - start - this.ownMs,
      requests: server.requests.length,
      bytes: server.bytesSent,
    };
  }

  /** JSON.parse of the replies that the last work got, each once. */
  parseMs(): number {
    const bodies = [...new Set(this.server.requests.map(({ url }) => this.replies.get(url)?.body))];
    const start = performance.now();
    for (const body of bodies) if (body) JSON.parse(body.toString());
    return performance.now() - start;
  }

  /** A command of Scout's in a process of its own. */
  async run<Printed>(
    command: string,
    words: string[] = [],
    settings: object = {},
  ): Promise<Cost<Printed> & { peakMib: number }> {
    await writeFile(
      join(this.folder, 'scout.yaml'),
      JSON.stringify({ fabrics: { bench: { source: { ...this.source, ...settings } } } }),
    );
    const args = [...PRINT_USAGE, SCOUT, command, 'bench', ...words, '--json'];
    const options = { cwd: this.folder, env: this.env, maxBuffer: 2 ** 28 };
    const { result, ...cost } = await this.costOf(
      () =>
        new Promise<string[]>((resolve) =>
          execFile(process.execPath, args, options, (_, ...output) => resolve(output)),
        ),
    );
    const [stdout = '', stderr = ''] = result;
    if (stdout === '') throw new Error(`scout ${command} failed: ${stderr}`);
    return { ...cost, result: JSON.parse(stdout), peakMib: usageIn(stderr).peakMib };
  }

  /** What a worker keeps for the fabric, in this process. */
  checker(): Promise<Checker> {
    const settings = { baseFolder: this.folder, recent: 86_400_000 };
    return openChecker(aciSource.parse(this.source), 'bench', { settings, env: this.env });
  }

  private get env(): Record<string, string> {
    return { APIC_PASSWORD: this.server.account.password };
  }

  private get source(): object {
    const login = { username: this.server.account.username, passwordEnv: 'APIC_PASSWORD' };
    return { type: 'aci', urls: [this.server.url], ...login, connectTimeout: '5m', timeout: '5m', settleTime: '0s' };
  }
}
