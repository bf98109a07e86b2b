// The zoning rules that the leaves of a real policy would hold, as docs/aci-model.md describes them.
import type { Inventory } from '../../src/fabrics/aci/inventory.js';
import type { Attributes, ManagedObject } from '../../src/fabrics/aci/managed-object.js';
import type { Deployment } from './deployment.js';
import { type End, isEnforced, kindOf, named, type Use } from './pairs.js';

export interface Row {
  leaf: string;
  scope: string;
  src: string;
  dst: string;
  filter: string;
  action: string;
  prio: string;
}

export interface SweptPair {
  /** The DNs of its two ends, in order. */
  ends: string[];
  kind: string;
  /** The rows of its contracts. */
  rows: Set<Row>;
  /** The leaves that the sources say must hold them. */
  mustHold: Set<string>;
  /** Those that hold them here, and of which no source says that they must. */
  mayHold: Set<string>;
}

export class Tables {
  readonly pairs = new Map<string, SweptPair>();
  private readonly rows = new Map<string, Row>();
  private readonly filters = new Map<string, { id: string; entries: Attributes[] }>();

  constructor(
    private readonly inventory: Inventory,
    private readonly deployment: Deployment,
    ends: readonly End[],
    uses: readonly Use[],
  ) {
    for (const leaf of deployment.leaves)
      this.add({
        leaf,
        scope: '16777200',
        src: 'any',
        dst: 'any',
        filter: 'implicit',
        action: 'deny,log',
        prio: 'any_any_any',
      });
    for (const end of ends) this.addImplicit(end);
    for (const use of uses) this.addUse(use);
  }

  /** A leaf's actrlRule and actrlEntry objects, less the `lost` rows. */
  objectsOn(leaf: string, lost: ReadonlySet<Row> = new Set()): ManagedObject[] {
    const rows = this.rowsOn(leaf).filter((row) => !lost.has(row));
    const root = `topology/pod-1/node-${leaf}/sys/actrl`;
    const rules = rows.map(({ scope, src, dst, filter, action, prio }, place) => ({
      className: 'actrlRule',
      dn: `${root}/scope-${scope}/rule-${scope}-s-${src}-d-${dst}-f-${filter}`,
      attributes: {
        id: `${4096 + place}`,
        scopeId: scope,
        sPcTag: src,
        dPcTag: dst,
        fltId: filter,
        action,
        prio,
        operSt: 'enabled',
      },
    }));
    const entries = [...this.filters.values()].flatMap(({ id, entries: own }) =>
      own.map((entry, place) => ({
        className: 'actrlEntry',
        dn: `${root}/filt-${id}/ent-${id}_${place}`,
        attributes: { ...entry, name: `${id}_${place}` },
      })),
    );
    return [...rules, ...entries];
  }

  rowsOn(leaf: string): Row[] {
    return [...this.rows.values()].filter((row) => row.leaf === leaf);
  }

  private add(row: Row): Row {
    const key = [row.leaf, row.scope, row.src, row.dst, row.filter].join();
    if (!this.rows.has(key)) this.rows.set(key, row);
    return this.rows.get(key)!;
  }

  private leavesOf({ object: { dn } }: End): string[] {
    return [...(this.deployment.on.get(dn) ?? []), ...(this.deployment.alsoOn.get(dn) ?? [])];
  }

  private addImplicit(end: End): void {
    const { object, vrf } = end;
    for (const leaf of this.leavesOf(end)) {
      const row = { leaf, scope: vrf.attributes.scope!, src: 'any', dst: 'any', filter: 'implicit' };
      this.add({ ...row, action: isEnforced(end) ? 'deny,log' : 'permit', prio: 'any_any_any' });
      if (isEnforced(end)) this.add({ ...row, filter: 'implarp', action: 'permit', prio: 'any_any_filter' });
      const tag = object.attributes.pcTag!;
      if (object.attributes.pcEnfPref === 'enforced')
        this.add({ ...row, src: tag, dst: tag, action: 'deny,log', prio: 'class-eq-deny' });
    }
  }

  private addUse(use: Use): void {
    const { consumer, provider } = use;
    const ends = [consumer, provider].map(({ object }) => object.dn).sort();
    const pair = this.pairs.get(ends.join()) ?? {
      ends,
      kind: kindOf(use),
      rows: new Set(),
      mustHold: new Set(),
      mayHold: new Set(),
    };
    this.pairs.set(ends.join(), pair);
    for (const [end, isSure] of holdersOf(use).filter(([one]) => isEnforced(one))) {
      const rows = this.leavesOf(end).flatMap((leaf) => this.contractRows(use, leaf, end.vrf.attributes.scope!));
      for (const row of rows) pair.rows.add(this.add(row));
      for (const leaf of this.deployment.on.get(end.object.dn) ?? []) pair[isSure ? 'mustHold' : 'mayHold'].add(leaf);
    }
    if (consumer.vrf === provider.vrf) return;
    const ofProvider = { src: provider.object.attributes.pcTag!, filter: 'implicit' };
    for (const leaf of isEnforced(consumer) ? this.leavesOf(consumer) : [])
      this.add({
        ...ofProvider,
        leaf,
        scope: consumer.vrf.attributes.scope!,
        dst: 'any',
        action: 'deny,log',
        prio: 'shsrc_any_any_deny',
      });
    for (const leaf of isEnforced(provider) ? this.leavesOf(provider) : [])
      this.add({
        ...ofProvider,
        leaf,
        scope: provider.vrf.attributes.scope!,
        dst: '14',
        action: 'permit_override',
        prio: 'src_dst_any',
      });
  }

  private contractRows(use: Use, leaf: string, scope: string): Row[] {
    const { inventory } = this;
    const { consumer, provider, contract } = use;
    const rowsOf = (from: End, to: End, entries: Attributes[]): Row[] => {
      const filter = this.filterOf(entries);
      return this.tagsOf(from, 'src', use).flatMap((src) =>
        this.tagsOf(to, 'dst', use).map((dst) => ({
          leaf,
          scope,
          src,
          dst,
          filter,
          action: 'permit',
          prio: priorityOf(src, dst, filter === 'default', use),
        })),
      );
    };
    const filtersOf = (dn: string): Attributes[][] =>
      inventory
        .childrenOf(dn, 'vzRsSubjFiltAtt', 'vzRsFiltAtt')
        .map((relation) =>
          inventory
            .childrenOf(named(inventory, relation, 'flt')?.dn ?? '', 'vzEntry')
            .map(({ attributes }) => attributes),
        )
        .filter((entries) => entries.length > 0);
    return inventory
      .childrenOf(contract.dn, 'vzSubj')
      .flatMap(({ dn, attributes }) => [
        ...[...filtersOf(dn), ...filtersOf(`${dn}/intmnl`)].flatMap((entries) => rowsOf(consumer, provider, entries)),
        ...filtersOf(dn).flatMap((entries) =>
          rowsOf(provider, consumer, attributes.revFltPorts === 'no' ? entries : entries.map(reversed)),
        ),
        ...filtersOf(`${dn}/outtmnl`).flatMap((entries) => rowsOf(provider, consumer, entries)),
      ]);
  }

  private tagsOf({ object, kind, vrf }: End, side: 'src' | 'dst', { consumer, provider }: Use): string[] {
    if (kind === 'vzAny') return ['any'];
    const subnets = this.inventory
      .childrenOf(object.dn, 'l3extSubnet')
      .filter(({ attributes }) => attributes.scope?.includes('import-security'));
    const defaults =
      consumer.vrf === provider.vrf ? subnets.filter(({ attributes }) => attributes.ip!.endsWith('/0')) : [];
    const own = defaults.length > 0 && defaults.length === subnets.length ? [] : [object.attributes.pcTag!];
    return defaults.length > 0 ? [...own, side === 'src' ? vrf.attributes.pcTag! : '15'] : own;
  }

  private filterOf(entries: readonly Attributes[]): string {
    if (entries.some(({ etherT = 'unspecified' }) => etherT === 'unspecified')) return 'default';
    const unnamed = entries.map(({ name: _, ...entry }) => entry);
    const key = JSON.stringify(unnamed);
    if (!this.filters.has(key)) this.filters.set(key, { id: `${100 + this.filters.size}`, entries: unnamed });
    return this.filters.get(key)!.id;
  }
}

/** The ends whose leaves hold the pair, each with whether a source confirms that. */
function holdersOf({ consumer, provider }: Use): [End, boolean][] {
  const ends = [consumer, provider];
  const kinds = ends.map(({ kind }) => kind);
  if (consumer.vrf !== provider.vrf) {
    const inBoth = consumer.kind === 'L3Out' || consumer.kind === 'ESG';
    return [
      [consumer, consumer.kind !== 'L3Out' && consumer.kind !== 'in-band'],
      ...(inBoth ? [[provider, provider.kind === 'ESG'] as [End, boolean]] : []),
    ];
  }
  const isSure = (end: End): boolean => {
    if (end.kind === 'vzAny') return end === provider || provider.kind === 'L3Out';
    return end.kind !== 'in-band' && !(end.kind === 'L3Out' && kinds.includes('vzAny'));
  };
  const isSpare = ({ kind }: End): boolean =>
    kind === 'L3Out' && kinds.some((other) => other !== 'L3Out' && other !== 'vzAny');
  return ends.filter((end) => !isSpare(end)).map((end) => [end, isSure(end)]);
}

function priorityOf(src: string, dst: string, matchesAll: boolean, { consumer, provider }: Use): string {
  const isShared = consumer.vrf !== provider.vrf || consumer.kind === 'ESG' || provider.kind === 'ESG';
  if (src === dst && src !== 'any') return 'class-eq-filter';
  if (src !== 'any' && dst !== 'any') return matchesAll ? 'src_dst_any' : 'fully_qual';
  if (src === dst) return matchesAll ? 'any_any_any' : 'any_any_filter';
  if (isShared) return matchesAll ? 'shsrc_any_any_perm' : 'shsrc_any_filt_perm';
  return `${src === 'any' ? 'any_dest' : 'src_any'}_${matchesAll ? 'any' : 'filter'}`;
}

function reversed(entry: Attributes): Attributes {
  const { sFromPort, sToPort, dFromPort, dToPort, stateful, prot } = entry;
  const swapped = { ...entry, sFromPort: dFromPort, sToPort: dToPort, dFromPort: sFromPort, dToPort: sToPort };
  return stateful === 'yes' && prot === 'tcp' ? { ...swapped, tcpRules: 'ack' } : swapped;
}
