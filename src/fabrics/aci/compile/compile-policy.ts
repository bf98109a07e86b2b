import { ScoutError } from '../../../model/errors.js';
import type { ConfigProblem, Gap } from '../../../model/fabric-state.js';
import { groupBy, sumOf } from '../../../model/lists.js';
import type { CompiledPolicy } from '../../../model/policy.js';
import { SCOPE_BITS } from '../../../model/rule.js';
import { formatNumber } from '../../../model/words.js';
import { ServiceGraphs } from '../graphs/service-graphs.js';
import type { Inventory } from '../inventory.js';
import { FIRST_SWITCH_ID, idOfNode, type Leaf, leavesOf } from '../nodes.js';
import { type Bindings, bindingsOf } from '../placement/bindings.js';
import { parseId } from '../tags.js';
import type { Compilation } from './compilation.js';
import { type Contract, Contracts } from './contracts.js';
import { Expectations } from './expectations.js';
import { type Filters, readFilters } from './filters.js';
import type { Group } from './group.js';
import { GROUP_CLASSES, readGroups } from './groups.js';
import { expectInsideContract, expectInsideRules } from './inside-group.js';
import { expectInterVrfRules } from './inter-vrf.js';
import { expectNonMemberDenies, expectWidePermit } from './open-vrf.js';
import { expectPair } from './pair-rules.js';
import { type MembersOf, mostPairsOf, pairsOf } from './pairs.js';
import { type Party, readParties } from './parties.js';
import { Relations } from './relations.js';
import { expectTaboo } from './taboo.js';
import { TagDirectory } from './tag-directory.js';
import { gapsOfUnread } from './unread.js';
import { Vrfs } from './vrfs.js';

/** In the whole fabric, however many leaves hold each. */
const MAX_CONTRACT_RULES = 10_000_000;

/** The compiled policy, with what it takes to judge a leaf's zoning rules by it. */
export interface AciPolicy {
  policy: CompiledPolicy;
  leaves: readonly Leaf[];
  groups: ReadonlyMap<string, Group>;
  graphs: ServiceGraphs;
  bindings: Bindings;
  expectations: Expectations;
  filters: Filters;
  tags: TagDirectory;
  gaps: readonly Gap[];
  problems: readonly ConfigProblem[];
}

/** Turns the logical policy into the zoning rules expected on each leaf. `moreLeaves` are known to exist. */
export function compileAci(inventory: Inventory, moreLeaves: readonly string[]): AciPolicy {
  refuseWithoutTags(inventory);
  const expectations = new Expectations();
  const compilation: Compilation = { inventory, expectations, relations: new Relations(inventory), gaps: [] };
  const bindings = bindingsOf(inventory);
  const leaves = leavesOf(inventory, [...moreLeaves, ...leavesInPolicy(inventory)]);
  for (const { id, name } of leaves) {
    expectations.builder.object({ kind: 'switch', id, name: /^\d+$/.test(name) ? `leaf ${name}` : name });
  }

  const vrfs = new Vrfs(compilation);
  const leafIds = new Set(leaves.map(({ id }) => id));
  const groups = readGroups(compilation, vrfs, bindings, leafIds);
  const graphs = new ServiceGraphs(compilation, vrfs, bindings, leafIds);
  const filters = readFilters(compilation);
  const partiesByContract = readParties(compilation, new Contracts(compilation, filters, graphs), groups);
  refuseTooManyRules(partiesByContract);
  const members = groupBy(
    [...groups.values()].filter(({ kind }) => kind !== 'any'),
    ({ vrf }) => vrf,
  );
  const membersOf: MembersOf = (vrf) => members.get(vrf) ?? [];
  // A permit's precedence depends on the redirects that it meets.
  const hasGraph = ([{ terms }]: [Contract, unknown]): number => Number(terms.some((term) => term.chainFor));
  for (const [contract, parties] of [...partiesByContract].sort((a, b) => hasGraph(b) - hasGraph(a))) {
    expectContract(compilation, contract, parties, membersOf);
  }
  for (const group of groups.values()) {
    if (group.kind === 'any') expectWidePermit(expectations, group);
    expectNonMemberDenies(expectations, group, groups.get(`${group.vrf.dn}/any`)!);
    expectInsideRules(expectations, group);
    if (group.vrf.tag === undefined && ['only', 'also'].includes(group.defaultRoute)) {
      const reason = "0.0.0.0/0 uses the VRF's pcTag, which is not in the policy read";
      compilation.gaps.push({ subject: `Traffic from ${group.name}`, reason });
    }
  }

  const { relations } = compilation;
  const gaps = [...compilation.gaps, ...gapsOfUnread(inventory, groups, partiesByContract)];
  const tags = new TagDirectory(inventory, vrfs.all, [...groups.values()], graphs);
  const policy = expectations.builder.build();
  return { policy, leaves, groups, graphs, bindings, expectations, filters, tags, gaps, problems: relations.problems };
}

/** The nodes that the policy puts EPGs on, less those known to be no leaves. fabricNode need not list them all. */
export function leavesInPolicy(inventory: Inventory): string[] {
  const listed = new Set(inventory.ofClass('fabricNode').map(idOfNode));
  return [...bindingsOf(inventory).nodes()].filter((id) => Number(id) >= FIRST_SWITCH_ID && !listed.has(id));
}

function expectContract(
  { expectations, relations }: Compilation,
  contract: Contract,
  parties: readonly Party[],
  membersOf: MembersOf,
): void {
  for (const pair of pairsOf(contract, parties, membersOf)) {
    if (pair.without !== undefined) {
      relations.report(
        { kind: 'contract', id: contract.dn, name: contract.name },
        `Some of its pairs get no rules: ${pair.without}.`,
      );
    }
    const hasRules = expectPair(expectations, contract, pair) && !pair.tolerated;
    if (hasRules && pair.consumer.vrf !== pair.provider.vrf) expectInterVrfRules(expectations, contract, pair);
  }
  for (const party of parties) {
    if (party.role === 'inside') expectInsideContract(expectations, contract, party);
    if (party.role === 'protected') expectTaboo(expectations, contract, party.group);
  }
}

function refuseTooManyRules(partiesByContract: ReadonlyMap<Contract, readonly Party[]>): void {
  const rules = sumOf(
    partiesByContract,
    ([contract, parties]) => mostPairsOf(contract, parties) * sumOf(contract.terms, ({ matches }) => matches.length),
  );
  if (rules <= MAX_CONTRACT_RULES) return;
  const limit = formatNumber(MAX_CONTRACT_RULES);
  throw new ScoutError(
    'too-large',
    `The contracts give ${formatNumber(rules)} rules, more than the limit of ${limit}.`,
  );
}

function refuseWithoutTags(inventory: Inventory): void {
  const contexts = inventory.ofClass('fvCtx');
  const groups = inventory.ofClass(...GROUP_CLASSES);
  if (contexts.length === 0) {
    throw new ScoutError('bad-input', 'The policy has no VRF (fvCtx), so no zoning rule can be matched to it.');
  }
  const hasScopes = [...contexts, ...groups].some(({ attributes }) => parseId(attributes.scope, SCOPE_BITS));
  if (hasScopes && (groups.length === 0 || groups.some(({ attributes }) => attributes.pcTag))) return;
  throw new ScoutError(
    'bad-input',
    'The policy has no pcTags or no scopes, as in a configuration export, and zoning rules name nothing else. ' +
      "Add the export's idconfig folder, the replies to /api/class/fvCtx.json, fvAEPg.json, fvESg.json, l3extInstP.json and fvLocale.json, " +
      'or the output of moquery -c for those classes.',
  );
}
