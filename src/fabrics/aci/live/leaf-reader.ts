import type { RuleCounter } from '../../fabric.js';
import { LEAF_REDIRECT_CLASSES } from '../classes.js';
import { nodeOf } from '../dn.js';
import type { LeafCapture, LeafContent } from '../leaf/capture.js';
import { filterIdOf } from '../leaf/leaf-filters.js';
import { RuleList } from '../leaf/rule-list.js';
import type { ManagedObject } from '../managed-object.js';
import type { Leaf } from '../nodes.js';
import { BLACK_HOLE_SCOPE } from '../tags.js';
import { failedWith, reasonOf } from './apic-error.js';
import type { Apic } from './connection.js';
import { readCounters } from './counters.js';
import { anyOf } from './read-tenant.js';

/** An APIC takes at most 20 conditions in a filter. */
const MAX_SCOPES = 18;

/** Reads the leaves of one check. Each is asked by itself: a fabric-wide query leaves out a silent leaf unremarked. */
export class LeafReader {
  /** Once the APIC itself is gone, the remaining leaves do not each wait for it. */
  private outage: string | undefined;

  constructor(
    private readonly apic: Apic,
    private readonly leaves: readonly Leaf[],
    /** Set where only the rules of these VRFs are wanted. */
    private readonly scopes?: readonly number[],
  ) {}

  async read(id: string): Promise<LeafCapture> {
    const { dn: node, state } = this.leaves.find((leaf) => leaf.id === id) ?? {};
    if (node === undefined) return { reason: 'the policy puts EPGs on it, but the APIC lists no such leaf' };
    if (state && state !== 'active') return { reason: `the APIC lists it as ${state}` };
    return this.readNode(id, node, true);
  }

  async counters(id: string): Promise<Map<string, RuleCounter> | undefined> {
    const node = this.leaves.find((leaf) => leaf.id === id)?.dn;
    return node === undefined || this.outage !== undefined ? undefined : readCounters(this.apic.reader, node);
  }

  private async readNode(id: string, node: string, mayRepeat: boolean): Promise<LeafCapture> {
    if (this.outage !== undefined) return { reason: this.outage };
    const { client, reader } = this.apic;
    const controller = client.controllerInUse;
    try {
      const content = (await this.readScopes(node)) ?? {
        rules: await reader.readRules({ node }),
        objects: await reader.readAll({ className: 'actrlEntry', node }),
      };
      const byNode = content.rules.byNode();
      const rules = RuleList.join([byNode.get(id), byNode.get(undefined)]);
      const lists = [content.objects];
      if (rules.has(({ action }) => action === 'redirect')) {
        for (const className of LEAF_REDIRECT_CLASSES)
          lists.push(await reader.readAll({ className, node }).catch(noneIfUnknown));
      }
      return this.inScopes({ rules, objects: lists.flat().filter(({ dn }) => (nodeOf(dn) ?? id) === id) });
    } catch (error) {
      const reason = reasonOf(error);
      // A refused login is not tried again, because that could lock the account.
      if (failedWith(error, 'login')) this.outage = reason;
      else await reader.probe().catch((again: unknown) => (this.outage = reasonOf(again)));
      // If the probe had to go to another controller, the leaf was not at fault.
      return mayRepeat && client.controllerInUse !== controller ? this.readNode(id, node, false) : { reason };
    }
  }

  /**
   * No source confirms this filter. So it also asks for what every leaf has, the built-in VRF and the implicit filter,
   * and a reply without both is not used.
   */
  private async readScopes(node: string): Promise<LeafContent | undefined> {
    const { scopes } = this;
    if (!scopes || scopes.length > MAX_SCOPES) return undefined;
    const ofRules = [...scopes, BLACK_HOLE_SCOPE].map((scope) => `eq(actrlRule.scopeId,"${scope}")`);
    const filter = anyOf([...ofRules, 'wcard(actrlEntry.dn,"filt-")']);
    const found = await this.apic.reader.readSubtree(`${node}/sys/actrl`, ['actrlRule', 'actrlEntry'], filter);
    const isSound =
      found?.rules.scopes().has(BLACK_HOLE_SCOPE) && found.objects.some((one) => filterIdOf(one) === 'implicit');
    return isSound ? found : undefined;
  }

  /** The same whether or not the APIC heeded the filter. A table that is empty or makes no sense is left whole, to be told as such. */
  private inScopes(content: LeafContent): LeafContent {
    const { scopes } = this;
    if (!scopes || content.rules.length === 0 || content.rules.flawed.length > 0) return content;
    const rules = content.rules.where(({ scope }) => scopes.includes(scope) || scope === BLACK_HOLE_SCOPE);
    const coverage = { selections: scopes.map((scope) => ({ scope })), excerptScopes: [], gaps: [] };
    return { ...content, rules, coverage };
  }
}

function noneIfUnknown(error: unknown): ManagedObject[] {
  if (failedWith(error, 'unknown-class')) return [];
  throw error;
}
