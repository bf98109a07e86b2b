// What a flow's actions do with the packet, from ovs-actions(7).

/** They change the packet or the switch's state, and send it nowhere. */
const INERT =
  /^(drop|note|set_\w+|load|move|mod_\w+|push\w*|pop\w*|strip_vlan|dec_\w+|write_metadata|clear_actions|learn|fin_timeout|sample|ct|ct_clear|multipath|bundle_load|meter|delete_field|check_pkt_larger|encap|decap)$/;
const OUTPUT = /^(output|enqueue|normal|flood|all|local|in_port|group|bundle|resubmit|\d+)$/;
const NEXT_TABLE = /^(?:goto_table:|resubmit\([^,]*,|ct\((?:.*,)?table=)(\d+)/;
const NESTED = /^(?:clone|write_actions)\((.*)\)$/;

export interface OvsFlowEffect {
  /** It leaves through a port, or goes on in a way that Scout does not follow. */
  outputs: boolean;
  /** The tables that it is passed on to. */
  tables: number[];
  /** Actions after which it may or may not be forwarded, such as `controller`. */
  unsure: string[];
}

export function effectOf(actions: string): OvsFlowEffect {
  const effect: OvsFlowEffect = { outputs: false, tables: [], unsure: [] };
  for (const action of flatten(actions.toLowerCase())) {
    const name = /^\w*/.exec(action)![0];
    const table = NEXT_TABLE.exec(action)?.[1];
    if (table !== undefined) effect.tables.push(Number(table));
    else if (OUTPUT.test(name)) effect.outputs = true;
    else if (!INERT.test(name)) effect.unsure.push(name);
  }
  return effect;
}

/** False where the packet is sure to be dropped. */
export function mayPass(actions: string): boolean {
  const { outputs, tables, unsure } = effectOf(actions);
  return outputs || tables.length > 0 || unsure.length > 0;
}

/** The actions that are carried out: those before `exit`, and those inside `clone` or `write_actions`. */
function flatten(actions: string): string[] {
  const found: string[] = [];
  let [start, depth] = [0, 0];
  for (const { 0: sign, index } of `${actions},`.matchAll(/[(),]/g)) {
    if (sign !== ',') depth += sign === '(' ? 1 : -1;
    if (sign !== ',' || depth !== 0) continue;
    const action = actions.slice(start, index).trim();
    start = index + 1;
    if (action === 'exit') return found;
    const inner = NESTED.exec(action)?.[1];
    if (action !== '') found.push(...(inner === undefined ? [action] : flatten(inner)));
  }
  return depth === 0 ? found : [...found, 'unbalanced'];
}
