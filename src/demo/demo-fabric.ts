import { EventEmitter } from 'node:events';
import { readdirSync, renameSync } from 'node:fs';
import { mkdir, mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import pLimit from 'p-limit';
import { FILES } from '../fabrics/snapshot/folder.js';
import { writeSnapshot } from '../fabrics/snapshot/write.js';
import { type Failure, healthy } from './failures.js';

/** The paper's three-tier policy, as a snapshot in a temporary folder. The bot reads it like any other. */
export class DemoFabric extends EventEmitter<{ change: [] }> {
  readonly folder: string;
  /** The last one injected. */
  failure?: Failure;
  private readonly inTurn = pLimit(1);

  private constructor(readonly scratch: string) {
    super();
    this.setMaxListeners(0);
    this.folder = join(scratch, 'fabric');
  }

  static async create(): Promise<DemoFabric> {
    const fabric = new DemoFabric(await mkdtemp(join(tmpdir(), 'scout-demo-')));
    await mkdir(join(fabric.folder, FILES.rules), { recursive: true });
    await fabric.suffer(undefined);
    return fabric;
  }

  /** Replaces the fabric's state by this failure's, or by a healthy one. */
  suffer(failure: Failure | undefined): Promise<void> {
    return this.inTurn(async () => {
      const draft = join(this.scratch, 'draft');
      await writeSnapshot(draft, (failure?.snapshot ?? healthy)(Date.now()));
      // Moved in one go, so that a check that is under way never meets a half-written file.
      const files = readdirSync(draft, { recursive: true, encoding: 'utf8' }).filter((name) => name !== FILES.rules);
      for (const name of files) renameSync(join(draft, name), join(this.folder, name));
      this.failure = failure;
      this.emit('change');
    });
  }

  remove(): Promise<void> {
    return this.inTurn(() => rm(this.scratch, { recursive: true, force: true }));
  }
}
