// A leaf's redirect groups, as `show service redir info` and contract_parser.py print them.
import type { ManagedObject } from '../managed-object.js';
import type { Dump } from './dump.js';
import { dumpOf, type Section } from './terminal.js';

const GROUP = /^(?:\d+ +)?destgrp-(\d+) +(.*)$/i;
/** Long values are cut at the column's edge, so a line can lack its last bracket. */
const ADDRESS = /(?:\bdest-\[|\bip:)([\da-f.:]+)/i;

interface RedirectGroup {
  addresses: Set<string>;
  /** One state for a row of a table, and one for each destination from contract_parser.py. */
  areUp: boolean[];
}

/** Undefined when the section has no groups. */
export function readRedirectInfo(section: Section): Dump | undefined {
  const groups = new Map<string, RedirectGroup>();
  let current: RedirectGroup | undefined;
  for (const { text } of section.lines) {
    const [, number, rest = ''] = GROUP.exec(text) ?? [];
    if (number !== undefined) {
      current = groups.get(number) ?? { addresses: new Set(), areUp: [] };
      groups.set(number, current);
      if (/\b(enabled|disabled|ip:)/i.test(rest)) current.areUp.push(!/\bdisabled\b/i.test(rest));
    } else if (!text.startsWith('dest-[')) current = undefined;
    const address = ADDRESS.exec(text)?.[1];
    if (address) current?.addresses.add(address);
  }
  if (groups.size === 0) return undefined;
  return { ...dumpOf(section, 'table'), objects: [...groups].flatMap(([number, group]) => objectsOf(number, group)) };
}

function objectsOf(id: string, { addresses, areUp }: RedirectGroup): ManagedObject[] {
  const dn = `sys/svcredir/inst/destgrp-${id}`;
  const operSt = areUp.includes(true) ? 'enabled' : 'disabled';
  return [
    { className: 'svcredirDestGrp', dn, attributes: { id, ...(areUp.length > 0 && { operSt }) } },
    ...[...addresses].map((address) => ({
      className: 'svcredirRsDestAtt',
      dn: `${dn}/rsdestAtt-[dest-[${address}]]`,
      attributes: {},
    })),
  ];
}
