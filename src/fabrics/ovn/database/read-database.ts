import * as z from 'zod';
import { validate } from '../../../io/validate.js';
import { ScoutError } from '../../../model/errors.js';
import { ACL_STAGE_NAMES } from '../flows/layout.js';
import { type Credentials, RpcConnection } from './json-rpc.js';
import { columnsOf, type DatabaseKind, plainRow, type Row, readDatabaseTables, type Tables } from './rows.js';

export interface Access {
  timeout: number;
  credentials?: Credentials;
}

const schemaReply = z.object({
  tables: z.record(z.string(), z.object({ columns: z.record(z.string(), z.unknown()) })),
});
const selectReply = z.array(
  z
    .object({ rows: z.array(z.custom<Row>((row) => row instanceof Object)).optional(), error: z.string().optional() })
    .nullable(),
);

/** Of what can be millions of logical flows: each stage's default, which shows its table, and those of ACLs. */
const LOGICAL_FLOWS = [
  ['match', '==', '1'],
  ...ACL_STAGE_NAMES.map((name) => ['external_ids', 'includes', ['map', [['stage-name', name]]]]),
];

interface Member {
  target: string;
  connection: RpcConnection;
}

/** Reads one consistent view with a transaction that only selects. */
export async function readDatabase<Content>(
  kind: DatabaseKind<Content>,
  targets: readonly string[],
  access: Access,
): Promise<Content> {
  const member = await connectTo(kind, targets, access);
  try {
    return readDatabaseTables(kind, await selectAll(kind, member), member.target);
  } finally {
    member.connection.close();
  }
}

/** Of a cluster's members the leader, or else one that is in touch with it: a member that is cut off serves old data. */
export async function connectTo(
  kind: DatabaseKind<unknown>,
  targets: readonly string[],
  { timeout, credentials }: Access,
): Promise<Member> {
  const members = targets.map((target) => ({ target, connection: new RpcConnection(target, timeout, credentials) }));
  const roles = members.map(async (member) => ({ ...member, isLeader: await isLeader(kind, member) }));
  let chosen: Member | undefined;
  try {
    chosen = await Promise.any(roles.map(async (role) => ((await role).isLeader ? role : Promise.reject(role)))).catch(
      () => Promise.any(roles),
    );
    return chosen;
  } catch (error) {
    const causes: ScoutError[] = (error as AggregateError).errors;
    const message = `${kind.name} cannot be read: ${causes.map((cause) => cause.message).join('; ')}`;
    throw new ScoutError(causes[0]!.code, message, { cause: error });
  } finally {
    for (const { connection } of members) if (connection !== chosen?.connection) connection.close();
  }
}

export async function isLeader({ name }: DatabaseKind<unknown>, { target, connection }: Member): Promise<boolean> {
  const select = {
    op: 'select',
    table: 'Database',
    where: [['name', '==', name]],
    columns: ['model', 'connected', 'leader'],
  };
  const [reply] = validate(selectReply, await connection.call('transact', '_Server', select), target);
  const [database] = reply?.rows ?? [];
  if (!database) throw new ScoutError('bad-input', `${target} serves another database`);
  if (!database.connected) throw new ScoutError('unavailable', `${target} is cut off from its cluster`);
  return database.leader === true;
}

/** By table, those of the columns that Scout reads which this release has. */
export async function servedColumns(
  kind: DatabaseKind<unknown>,
  { target, connection }: Member,
): Promise<Map<string, string[]>> {
  const { tables } = validate(schemaReply, await connection.call('get_schema', kind.name), target);
  const served = [...columnsOf(kind)].filter(([table]) => tables[table]);
  return new Map(
    served.map(([table, wanted]) => [
      table,
      wanted.filter((column) => column === '_uuid' || column in tables[table]!.columns),
    ]),
  );
}

async function selectAll(kind: DatabaseKind<unknown>, member: Member): Promise<Tables> {
  const { target, connection } = member;
  const selects = [...(await servedColumns(kind, member))].flatMap(([table, columns]) => {
    const conditions = table === 'Logical_Flow' ? LOGICAL_FLOWS.map((condition) => [condition]) : [[]];
    return conditions.map((where) => ({ op: 'select', table, where, columns }));
  });
  const replies = validate(selectReply, await connection.call('transact', kind.name, ...selects), target);
  const tables: Tables = {};
  for (const [place, { table }] of selects.entries()) {
    const { rows, error = 'no answer' } = replies[place] ?? {};
    if (!rows) throw new ScoutError('refused', `${target} refused to list ${table}: ${error}`);
    tables[table] = [...(tables[table] ?? []), ...rows.map(plainRow)];
  }
  return tables;
}
