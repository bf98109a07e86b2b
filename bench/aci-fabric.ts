// A large ACI fabric of many alike tenants, behind the APIC stand-in or as an operator would save it.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { queryClass } from '../dist/demo/apic/api.js';
import { StandInFabric } from '../dist/demo/apic/fabric.js';
import { Tenant } from '../dist/demo/apic/tenant.js';
import { ENDPOINT_CLASSES, OPTIONAL_POLICY_CLASSES, POLICY_CLASSES } from '../dist/fabrics/aci/classes.js';
import { count } from '../dist/model/words.js';
import type { Workbench } from './scenario.js';

const EPGS_OF_TENANT = 50;
const LEAVES_OF_EPG = 4;
const LEAVES_OF_TENANT = 40;
const CONSUMERS = 5;
const FILTERS_OF_CONTRACT = 5;
const FILTERS_OF_TENANT = 20;
const ENDPOINTS_OF_EPG = 2;
/** A filter gives a rule each way, on the leaves of both ends. */
const RULES_OF_TENANT = EPGS_OF_TENANT * CONSUMERS * FILTERS_OF_CONTRACT * 2 * 2 * LEAVES_OF_EPG;
const BROKEN_LEAVES = ['103', '117', '138'];

export interface AciSize {
  leaves: number;
  rulesPerLeaf: number;
}

export const FULL_SIZE: AciSize = { leaves: 500, rulesPerLeaf: 12_000 };
export const SMALL_SIZE: AciSize = { leaves: 100, rulesPerLeaf: 4000 };

export function nameOfSize({ leaves, rulesPerLeaf }: AciSize): string {
  return `${leaves} leaves of ${count(rulesPerLeaf, 'rule')}`;
}

/** How many rules `loseSomeRules` takes away. */
export const LOST_RULES = BROKEN_LEAVES.length;

/** What an APIC adds to every object of the policy. */
const BOOKKEEPING = {
  annotation: '',
  childAction: '',
  descr: '',
  extMngdBy: '',
  forceResolve: 'yes',
  lcOwn: 'local',
  modTs: '2026-01-05T09:00:00.000+00:00',
  monPolDn: 'uni/tn-common/monepg-default',
  nameAlias: '',
  ownerKey: '',
  ownerTag: '',
  rType: 'mo',
  status: '',
  tContextDn: '',
  uid: '15374',
  userdom: ':all:',
};

class WideFabric extends StandInFabric {
  override put(className: string, dn: string, attributes: Record<string, string> = {}): string {
    return super.put(className, dn, this.get(dn) ? attributes : { ...BOOKKEEPING, ...attributes });
  }
}

/** In tenant `t0`, `t1` and so on, EPG `g7` provides the contract `c7` to the five EPGs after it. */
export function generateAciFabric({ leaves: leafCount, rulesPerLeaf }: AciSize): {
  fabric: StandInFabric;
  tenants: Tenant[];
} {
  const leaves = upTo(leafCount).map((index) => String(101 + index));
  const fabric = new WideFabric(leaves);
  for (const name of ['common', 'infra']) fabric.put('fvTenant', `uni/tn-${name}`, { name });
  const tenants = upTo(Math.round((leafCount * rulesPerLeaf) / RULES_OF_TENANT)).map((number) => {
    const tenant = new Tenant(fabric, `t${number}`);
    for (const epg of upTo(EPGS_OF_TENANT)) {
      const first = number * LEAVES_OF_TENANT + ((epg * LEAVES_OF_EPG) % LEAVES_OF_TENANT);
      const hosts = upTo(LEAVES_OF_EPG).map((nth) => leaves[(first + nth) % leafCount]!);
      tenant.addEpg(`g${epg}`, hosts);
      for (const nth of upTo(ENDPOINTS_OF_EPG)) {
        tenant.learn(`g${epg}`, hosts[nth]!, `10.${number >> 8}.${number & 255}.${epg * ENDPOINTS_OF_EPG + nth + 1}`);
      }
    }
    for (const epg of upTo(EPGS_OF_TENANT)) {
      const consumers = upTo(CONSUMERS).map((nth) => `g${(epg + nth + 1) % EPGS_OF_TENANT}`);
      const ports = upTo(FILTERS_OF_CONTRACT).map((nth) => 1000 + ((epg + 3 * nth) % FILTERS_OF_TENANT));
      tenant.addContract(`c${epg}`, consumers, [`g${epg}`], ports);
    }
    return tenant;
  });
  return { fabric, tenants };
}

export function loseSomeRules(fabric: StandInFabric): StandInFabric {
  for (const leaf of BROKEN_LEAVES) fabric.holdBack(leaf, ({ rules }) => rules.delete([...rules.keys()].at(-1)!));
  return fabric;
}

/** The folder of a fabric that has lost some rules. */
export function savedAci(workbench: Workbench, size: AciSize, form: 'json' | 'text'): Promise<string> {
  return workbench.input(`aci-${size.leaves}-${size.rulesPerLeaf}-${form}`, async (folder) =>
    saveAciFabric(loseSomeRules(generateAciFabric(size).fabric), folder, form),
  );
}

/** A file for each class query. The leaves' rules are REST replies too, or else the output of `show zoning-rule`. */
function saveAciFabric(fabric: StandInFabric, folder: string, form: 'json' | 'text'): void {
  const saveReply = (file: string, className: string, leaf?: string): void =>
    writeFileSync(join(folder, file), JSON.stringify(queryClass(fabric, className, leaf, new URLSearchParams()).body));
  for (const className of ['fvTenant', ...POLICY_CLASSES, ...OPTIONAL_POLICY_CLASSES, ...ENDPOINT_CLASSES]) {
    saveReply(`${className}.json`, className);
  }
  for (const { attributes } of fabric.ofClass('fabricNode').filter((node) => node.attributes.role === 'leaf')) {
    const leaf = attributes.id!;
    if (form === 'text') writeFileSync(join(folder, `leaf${leaf}.txt`), sessionOn(fabric, leaf));
    else for (const name of ['actrlRule', 'actrlEntry']) saveReply(`leaf${leaf}-${name}.json`, name, leaf);
  }
}

function sessionOn(fabric: StandInFabric, leaf: string): string {
  const tag = (text = ''): string => text.replace('any', '0');
  const rules = fabric
    .onLeaf(leaf, 'actrlRule')
    .map(({ attributes: { id, sPcTag, dPcTag, fltId, direction, operSt, scopeId, action, prio } }) => {
      const name = prio === 'fully_qual' ? `t${scopeId}:contract` : '';
      const level = { fully_qual: 7, any_any_filter: 17, any_any_any: 21 }[prio!];
      return [id, tag(sPcTag), tag(dPcTag), fltId, direction, operSt, scopeId, name, action, `${prio}(${level})`];
    });
  const columns = 'etherT arpOpc prot applyToFrag stateful sFromPort sToPort dFromPort dToPort'.split(' ');
  const entries = fabric
    .onLeaf(leaf, 'actrlEntry')
    .map(({ dn, attributes }) => [
      /filt-(\w+)/.exec(dn)![1],
      attributes.name,
      ...columns.map((name) => attributes[name]),
      'dport',
      'unspecified',
      'unspecified',
      '',
    ]);
  const ruleHeadings = ['Rule ID', ...'SrcEPG DstEPG FilterID Dir operSt Scope Name Action Priority'.split(' ')];
  const entryHeadings = ['FilterId', 'Name', ...columns, 'Prio', 'Icmpv4T', 'Icmpv6T', 'TcpRules'];
  return [
    `leaf${leaf}# show zoning-rule`,
    boxed([ruleHeadings, ...rules]),
    `leaf${leaf}# show zoning-filter`,
    boxed([entryHeadings, ...entries]),
    `leaf${leaf}# `,
  ].join('\n');
}

function boxed(rows: (string | undefined)[][]): string {
  const widths = rows[0]!.map((_, column) => rows.reduce((most, row) => Math.max(most, row[column]!.length), 0));
  const centred = (text: string, width: number): string => text.padStart((width + text.length) >> 1).padEnd(width);
  const [heading, ...lines] = rows.map(
    (row) => `| ${row.map((cell, at) => centred(cell!, widths[at]!)).join(' | ')} |`,
  );
  const border = `+${widths.map((width) => '-'.repeat(width + 2)).join('+')}+`;
  return [border, heading, border, ...lines, border].join('\n');
}

function upTo(length: number): number[] {
  return Array.from({ length }, (_, index) => index);
}
