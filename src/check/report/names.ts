import { type CompiledPolicy, NONE, type PolicyObject, type RuleId } from '../../model/policy.js';
import type { RuleText } from '../../model/report.js';
import { ANY, BY_ADDRESS, type Packet, type Rule } from '../../model/rule.js';
import { describeMatch, describePacket } from '../../model/traffic.js';
import { describeTraffic } from './wording.js';

/** Turns scopes and tags back into the objects that operators know. */
export class Names {
  private readonly vrfs = new Map<number, PolicyObject>();
  private readonly epgs = new Map<string, PolicyObject>();
  private readonly globalEpgs = new Map<number | undefined, PolicyObject>();
  /** For rules that match any scope: the EPG with a tag, where only one has it. */
  private readonly soleEpgs = new Map<number | undefined, PolicyObject | undefined>();

  constructor(private readonly policy: CompiledPolicy) {
    for (const object of policy.objects) {
      if (object.kind === 'vrf' && object.scope !== undefined) this.vrfs.set(object.scope, object);
      if (object.kind !== 'epg') continue;
      for (const tag of [object.replyTag, object.dstTag, object.tag]) {
        if (tag !== undefined) this.epgs.set(`${object.scope} ${tag}`, object);
      }
      if (object.globalTag) this.globalEpgs.set(object.tag, object);
      this.soleEpgs.set(object.tag, this.soleEpgs.has(object.tag) ? undefined : object);
    }
  }

  /** The VRF and EPGs that a rule's numbers stand for. */
  objectsNamedBy({ scope, src, dst }: Rule): PolicyObject[] {
    const named = [this.vrfs.get(scope), this.epg(scope, src), this.epg(scope, dst)];
    return [...new Set(named)].filter((object) => object !== undefined);
  }

  rule(rule: Rule): RuleText {
    const { scope, header, action, target, priority } = rule;
    return {
      vrf: scope === ANY ? 'any' : (this.vrfs.get(scope)?.name ?? `unknown VRF (scope ${scope})`),
      ...this.traffic(rule, describeMatch(header)),
      action,
      ...(target !== undefined && { target }),
      priority: this.policy.rules.matches.declared?.shownPriority(priority) ?? priority,
    };
  }

  /** EPGs can share a tag, so an expected rule takes its names from its own pair. */
  expectedRule(id: RuleId): RuleText {
    const rule = this.policy.rules.at(id);
    const text = this.rule(rule);
    const epgs = this.epgsOfPair(this.policy.pairOfRule[id]!);
    const untagged = rule.declared ? BY_ADDRESS : undefined;
    text.from = epgs.find(({ tag = untagged }) => tag === rule.src)?.name ?? text.from;
    text.to = epgs.find(({ tag = untagged, dstTag }) => (dstTag ?? tag) === rule.dst)?.name ?? text.to;
    return text;
  }

  /** Such as "App and DB". */
  pair(id: number): string {
    const epgs = this.epgsOfPair(id).map(({ name }) => name);
    return epgs.length > 0 ? epgs.join(' and ') : `all of ${this.policy.objects[this.policy.pair(id).vrf]?.name}`;
  }

  /** Such as "App to DB, tcp/700", or "Web reaches DB without passing fw-1, tcp/80". */
  packet(packet: Packet, bypasses?: string): string {
    return describeTraffic({ ...this.traffic(packet, describePacket(packet)), bypasses });
  }

  private traffic(
    { scope, src, dst, declared }: Rule | Packet,
    header: string,
  ): Pick<RuleText, 'from' | 'to' | 'traffic'> {
    const end = (tag: number, address?: string): string => {
      if (declared && tag === BY_ADDRESS) return address ?? 'any';
      return this.epgName(scope, tag) + (address ? ` (${address})` : '');
    };
    const traffic = declared?.remark ? `${header} (${declared.remark})` : header;
    return { from: end(declared?.fromTag ?? src, declared?.from), to: end(dst, declared?.to), traffic };
  }

  private epgsOfPair(id: number): PolicyObject[] {
    if (id === NONE) return [];
    const { a, b } = this.policy.pair(id);
    return [a, b].flatMap((index) => this.policy.objects[index] ?? []);
  }

  private epg(scope: number, tag: number): PolicyObject | undefined {
    if (tag === ANY) return undefined;
    return (scope === ANY ? this.soleEpgs.get(tag) : this.epgs.get(`${scope} ${tag}`)) ?? this.globalEpgs.get(tag);
  }

  private epgName(scope: number, tag: number): string {
    return tag === ANY ? 'any' : (this.epg(scope, tag)?.name ?? `unknown EPG (tag ${tag})`);
  }
}
