// Faults that take rules by when they arrived: a full table, an agent that fell behind, a batch that was cut off.
import { NONE, type ObjectIndex } from '../../../model/policy.js';
import type { Loss } from '../../risk/observations.js';
import { recentlyChanged } from '../recent-changes.js';
import { type LossExplanation, type LossGroup, physicalExplanation } from './explanations.js';
import { amountCost, draw, drawCost } from './likelihood.js';
import { missedUpdates } from './missed-updates.js';
import type { SwitchTable } from './switch-table.js';
import type { WeighedEvidence } from './weights.js';

/** One or two neighbours are lost by chance. */
const SHORTEST_STRETCH = 3;
/** More filters than this are too many to list. */
const MOST_LISTED = 40;
/** The paper's third use case: when a switch has missed most of its policy, naming the objects helps nobody. */
const FLOOD = { rules: 1000, share: 0.5 };

export function arrivalExplanations(table: SwitchTable, evidence: WeighedEvidence): LossExplanation[] {
  const changed = recentlyChanged(evidence);
  const { last, inner } = stretches(table);
  const newest = [...missedUpdates(table, evidence), ...last, ...wholeContracts(table)];
  const accounts = newest.filter((account) => isFlood(account, table) || !isOneUpdate(account, table, changed));
  return [...accounts, ...inner].map(({ losses, ...reading }) =>
    physicalExplanation(table.risk, [losses], { ...reading, draws: [] }),
  );
}

function isFlood({ losses }: LossGroup, table: SwitchTable): boolean {
  return losses.length >= FLOOD.rules && losses.length >= table.rules.length * FLOOD.share;
}

/**
 * Whether the losses are those of one change, or of the filters that one contract gained. That is the paper's own fault:
 * the objects are the suspects, and the switch's fault is their cause.
 */
function isOneUpdate(
  { losses, missed = [] }: LossGroup,
  table: SwitchTable,
  changed: ReadonlySet<ObjectIndex>,
): boolean {
  const kindOf = (object: ObjectIndex): string => table.policy.objects[object]!.kind;
  if (missed.filter((object) => kindOf(object) !== 'filter').length > 1) return false;
  const counts = [...table.countByObject(losses)];
  const common = counts.filter(([, amount]) => amount === losses.length).map(([object]) => object);
  const filters = counts.filter(([object]) => kindOf(object) === 'filter' && changed.has(object));
  const isWhole = (object: ObjectIndex): boolean => table.tallyOf(object)?.rules === losses.length;
  if (common.some((object) => changed.has(object) && isWhole(object))) return true;
  if (filters.length > MOST_LISTED) return false;
  if (common.some((object) => changed.has(object) && kindOf(object) !== 'vrf')) return true;
  const gained = filters.reduce((sum, [, amount]) => sum + amount, 0);
  return gained >= losses.length && common.some((object) => kindOf(object) === 'contract');
}

/** Consecutive rules of the policy: those at its end, and the run with most losses of the switch's own. */
function stretches(table: SwitchTable): Record<'last' | 'inner', LossGroup[]> {
  const { losses } = table;
  const accounts = (start: number, end: number): LossGroup[] => {
    if (end - start < SHORTEST_STRETCH) return [];
    const cost = amountCost(end - start, losses.length) + (end < losses.length ? Math.log(losses.length) : 0);
    return [{ mechanism: 'stretch', losses: Array.from(losses.subarray(start, end)), cost }];
  };
  let best = { start: 0, end: 0, own: 0 };
  let [start, own] = [0, 0];
  for (let at = 0; at < losses.length; at++) {
    if (losses[at] !== NONE) {
      if (table.isOwn(losses[at]!)) own++;
      continue;
    }
    if (own > best.own) best = { start, end: at, own };
    start = at + 1;
    own = 0;
  }
  return { last: start > 0 ? accounts(start, losses.length) : [], inner: accounts(best.start, best.end) };
}

interface ContractOnSwitch {
  /** Of the rules that no other contract yields. */
  rules: number;
  missing: number;
  /** How many of them are missing since the last that is present. */
  atEnd: number;
  own: number;
  losses: Loss[];
}

/** Contracts came in an order that no log shows. The last ones are missing wholly, and one may be cut short. */
function wholeContracts(table: SwitchTable): LossGroup[] {
  const contracts = contractsOn(table);
  const whole = contracts.filter(({ rules, missing, own }) => missing === rules && own > 0);
  const [cut] = contracts
    .filter(({ rules, missing, atEnd, own }) => missing < rules && atEnd > 0 && own > 0)
    .sort((a, b) => Math.min(b.own, b.atEnd) - Math.min(a.own, a.atEnd));
  const account = (chosen: ContractOnSwitch[], cost: number): LossGroup => ({
    mechanism: 'contracts',
    losses: [...new Set(chosen.flatMap(({ losses }) => losses))],
    cost: cost + drawCost({ ...draw(chosen.length, contracts.length), sparse: 'many' }, 1),
  });
  return [
    ...(whole.length > 0 ? [account(whole, Math.log(2))] : []),
    ...(cut ? [account([...whole, { ...cut, losses: endOf(cut) }], Math.log(2 * (whole.length + 1) * cut.rules))] : []),
  ];
}

/** Rules that it shares with other contracts lie between its own. */
function endOf({ losses, missing, atEnd }: ContractOnSwitch): Loss[] {
  return losses.slice(missing - atEnd);
}

function contractsOn(table: SwitchTable): ContractOnSwitch[] {
  const { originSets, originSetOfRule } = table.policy;
  const byContract = new Map<ObjectIndex, ContractOnSwitch>();
  const bySet = new Map<number, ContractOnSwitch[]>();
  const entryOf = (contract: ObjectIndex): ContractOnSwitch =>
    byContract.get(contract) ??
    byContract.set(contract, { rules: 0, missing: 0, atEnd: 0, own: 0, losses: [] }).get(contract)!;
  for (let at = 0; at < table.rules.length; at++) {
    const set = originSetOfRule[table.rules[at]!]!;
    if (!bySet.has(set)) bySet.set(set, [...new Set(originSets[set]!.map(({ contract }) => contract))].map(entryOf));
    const entries = bySet.get(set)!;
    const loss = table.losses[at]!;
    if (loss !== NONE) for (const entry of entries) entry.losses.push(loss);
    if (entries.length === 1) count(entries[0]!, loss, table);
  }
  return [...byContract.values()];
}

function count(contract: ContractOnSwitch, loss: Loss, table: SwitchTable): void {
  contract.rules++;
  contract.atEnd = loss === NONE ? 0 : contract.atEnd + 1;
  if (loss === NONE) return;
  contract.missing++;
  if (table.isOwn(loss)) contract.own++;
}
