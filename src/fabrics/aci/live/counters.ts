import { sumOf } from '../../../model/lists.js';
import type { RuleCounter } from '../../fabric.js';
import { parentDn } from '../dn.js';
import { ApicError } from './apic-error.js';
import type { ClassReader } from './class-query.js';

/** Releases count either all packets, or those coming in and going out. */
const TOTALS = ['pktsCum', 'revPktsCum', 'ingrPktsCum', 'egrPktsCum'];

/** The hits of a leaf's zoning rules. `node` is its DN. A rule that is compressed has no counter. */
export async function readCounters(reader: ClassReader, node: string): Promise<Map<string, RuleCounter> | undefined> {
  try {
    const hits = await reader.readAll({ className: 'actrlRuleHit5min', node });
    if (hits.length === 0) return undefined;
    const rules = (await reader.readRules({ node })).toObjects();
    const ids = new Map(rules.map(({ dn, attributes }) => [dn, attributes.id]));
    const counted = hits.filter(({ attributes }) => TOTALS.some((name) => attributes[name] !== undefined));
    return new Map(
      counted.map(({ dn, attributes }) => [
        `rule ${ids.get(parentDn(dn))}`,
        { packets: sumOf(TOTALS, (name) => Number(attributes[name] ?? 0)) },
      ]),
    );
  } catch (error) {
    if (error instanceof ApicError) return undefined;
    throw error;
  }
}
