// What a leaf prints. Rows are written out in each test, so that none comes from the compiler under test.
import { mo, reply } from './policy-builders.js';

export const SCOPE = 2490370;

/** `src dst filter action priority`, then perhaps `disabled` or another scope. */
export type Row = string;

export const IMPLICIT: Row[] = [
  '0 0 implicit deny,log any_any_any(21)',
  '0 0 implarp permit any_any_filter(17)',
  '0 15 implicit deny,log any_vrf_any_deny(22)',
  '0 49153 implicit permit src_dst_any(9)',
];

/** The leaf's filters: a number is TCP to that port, and one more than it TCP from that port. */
const PORTS = [22, 80, 443, 5432];

function parse(row: Row, place: number) {
  const [src, dst, filter, action, priority, ...rest] = row.split(' ');
  const scope = rest.find((word) => /^\d+$/.test(word)) ?? String(SCOPE);
  const state = rest.includes('disabled') ? 'disabled' : 'enabled';
  return { id: String(4096 + place), src, dst, filter, action, priority: priority!, scope, state };
}

function boxed(headings: string[], rows: (string | undefined)[][]) {
  const border = `+${headings.map((heading) => '-'.repeat(heading.length + 2)).join('+')}+`;
  const line = (cells: (string | undefined)[]) => `| ${cells.join(' | ')} |`;
  return `${[border, line(headings), border, ...rows.map(line), border].join('\n')}\n`;
}

export function ruleTable(rows: Row[]) {
  return boxed(
    ['Rule ID', 'SrcEPG', 'DstEPG', 'FilterID', 'Dir', 'operSt', 'Scope', 'Name', 'Action', 'Priority'],
    rows.map(parse).map((r) => [r.id, r.src, r.dst, r.filter, 'uni-dir', r.state, r.scope, '', r.action, r.priority]),
  );
}

/** The layout of old releases, without borders. The oldest has no priority. */
export function plainRuleTable(rows: Row[], withPriority = true) {
  const lines = [
    ['Rule ID', 'SrcEPG', 'DstEPG', 'FilterID', 'operSt', 'Scope', 'Action', 'Priority'],
    Array(8).fill('======'),
    ...rows.map(parse).map((r) => [r.id, r.src, r.dst, r.filter, r.state, r.scope, r.action, r.priority]),
  ];
  return `${lines.map((cells) => cells.slice(0, withPriority ? 8 : 7).join('    ')).join('\n')}\n`;
}

export function filterTable() {
  const any = 'unspecified';
  const row = (id: number, ports: string[]) => [
    `${id}`,
    `${id}_0`,
    'ip',
    any,
    'tcp',
    'no',
    'no',
    ...ports,
    'dport',
    any,
    any,
    '',
  ];
  return boxed(
    'FilterId Name EtherT ArpOpc Prot ApplyToFrag Stateful SFromPort SToPort DFromPort DToPort Prio Icmpv4T Icmpv6T TcpRules'.split(
      ' ',
    ),
    PORTS.flatMap((port) => [
      row(port, [any, any, `${port}`, `${port}`]),
      row(port + 1, [`${port}`, `${port}`, any, any]),
    ]),
  );
}

/** A terminal's log of both commands on one leaf. */
export const session = (leaf: number, rows: Row[]) =>
  `leaf${leaf}# show zoning-rule\n${ruleTable(rows)}leaf${leaf}# show zoning-filter\n${filterTable()}leaf${leaf}# `;

export function ruleObjects(leaf: number, rows: Row[], more = {}) {
  return rows.map(parse).map(({ id, src, dst, filter, action, priority, scope, state }) => {
    const [sPcTag, dPcTag] = [src, dst].map((tag) => (tag === '0' ? 'any' : tag));
    const dn = `topology/pod-1/node-${leaf}/sys/actrl/scope-${scope}/rule-${scope}-s-${sPcTag}-d-${dPcTag}-f-${filter}`;
    const prio = priority.replace(/\(.*/, '');
    return mo('actrlRule', {
      dn,
      id,
      scopeId: scope,
      sPcTag,
      dPcTag,
      fltId: filter,
      action,
      prio,
      operSt: state,
      ...more,
    });
  });
}

export const ruleReply = (leaf: number, rows: Row[]) => reply(...ruleObjects(leaf, rows));

/** The two rows of a contract that permits TCP to `port`. */
export const bothWays = (consumer: number, provider: number, port: number, rest = ''): Row[] => [
  `${consumer} ${provider} ${port} permit fully_qual(7) ${rest}`,
  `${provider} ${consumer} ${port + 1} permit fully_qual(7) ${rest}`,
];
