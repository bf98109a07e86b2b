import type { RpcConnection } from './json-rpc.js';
import { type Access, connectTo, isLeader, servedColumns } from './read-database.js';
import type { DatabaseKind } from './rows.js';

/** Counters, and what ovn-northd derives from the policy. */
const UNWATCHED = {
  columns: ['_uuid', 'nb_cfg', 'sb_cfg'],
  southbound: ['Logical_Flow', 'SB_Global', 'Chassis_Private', 'Address_Set', 'Port_Group'],
};

/** Has a database tell of changes to the policy and its bindings, so that an idle one need not be read again. */
export class DatabaseMonitor {
  private member?: { target: string; connection: RpcConnection };

  constructor(
    private readonly kind: DatabaseKind<unknown>,
    private readonly targets: readonly string[],
  ) {}

  /** Whether anything may have changed since the last call. It never throws: reading the database says what is wrong. */
  async hasNews(access: () => Promise<Access>): Promise<boolean> {
    try {
      if (!this.member) {
        await this.start(await access());
        return true;
      }
      const { connection } = this.member;
      // The answer shows that the server is alive and in touch with its cluster.
      await isLeader(this.kind, this.member);
      return connection.takeNotice();
    } catch {
      this.close();
      return true;
    }
  }

  close(): void {
    this.member?.connection.close();
    this.member = undefined;
  }

  private async start(access: Access): Promise<void> {
    this.member = await connectTo(this.kind, this.targets, access);
    const served = await servedColumns(this.kind, this.member);
    const isSouthbound = served.has('Port_Binding');
    const requests = [...served]
      .filter(([table]) => !(isSouthbound && UNWATCHED.southbound.includes(table)))
      .map(([table, columns]) => [
        table,
        { columns: columns.filter((name) => !UNWATCHED.columns.includes(name)), select: { initial: false } },
      ]);
    await this.member.connection.call('monitor', this.kind.name, null, Object.fromEntries(requests));
  }
}
