// The output of contract_parser.py, which ships on every leaf: a line for each rule, with its filter spelt out.
import { digestOf } from '../../../io/digest.js';
import { splitDn } from '../dn.js';
import type { Inventory } from '../inventory.js';
import type { Attributes, ManagedObject } from '../managed-object.js';
import { BLACK_HOLE_SCOPE } from '../tags.js';
import type { Dump } from './dump.js';
import { dumpOf, type Section, type TerminalLine } from './terminal.js';

const KEY = /^(?:\[node:nodeId\] )?\[prio:RuleId\]/;
const START = /^(?:\[node:\d+\] ?)?\[\d+:/;
const HEAD = /^(?:\[node:(\d+)\] ?)?\[(\d+):(\d+)\] \[vrf:([^\]]+)\] (?:\((\w+)\) )?(\S+) (.+)$/;
const REMARKS = /\[(?:contract|(?:ing:|egr:)?hit)[:=][^\]]*\]/g;
/** Such as `ip tcp web(32771) db(49155) eq 5432 (syn)`. A group has the name of its attribute, where it has one. */
const ENTRY = new RegExp(
  [
    String.raw`^(?<kind>\w+|\?)(?:-(?<arpOpc>req|reply))?(?: \(matchDscp:(?<matchDscp>\w+)\))?`,
    String.raw`(?: (?<prot>\w+))?(?: (?<icmpType>[\w-]+))?`,
    ...['s', 'd'].flatMap((end) => [
      String.raw` (?:epg:(?<${end}Bare>\w+)|\S*\((?<${end}Named>\d+)\))`,
      String.raw`(?: eq (?<${end}Port>\w+)| range (?<${end}FromPort>\w+)-(?<${end}ToPort>\w+))?`,
    ]),
    String.raw`(?: \((?<tcpRules>[\w,]+)\))?(?: stateful)?(?<frag> frag)?$`,
  ].join(''),
);
/** A further entry of the rule above. */
const MORE = /^(any|ip|ipv4|ipv6|arp\S*|fcoe|mac_security|mpls_ucast|trill) .*(epg:\w+|\(\d+\))/;

interface Entry {
  sPcTag: string;
  dPcTag: string;
  /** Undefined where the tool did not know the filter. */
  attributes?: Attributes;
}

/** Undefined when the section has none of it. A rule's `scopeId` can be a VRF's name, until `withScopes`. */
export function readContractParser(section: Section): Dump | undefined {
  const lines = section.lines.map(({ number, text }) => ({ number, text: text.replace(/\s+/g, ' ') }));
  const starts = lines.flatMap(({ text }, place) => (START.test(text) && text.includes('[vrf:') ? [place] : []));
  if (starts.length === 0 && !lines.some(({ text }) => KEY.test(text))) return undefined;
  const dump = dumpOf(section, 'contract-parser');
  for (const [index, start] of starts.entries()) {
    const objects = readRule(lines.slice(start, starts[index + 1]));
    if (objects) dump.objects.push(...objects);
    else dump.damage ??= `${section.file}, line ${lines[start]!.number}: this rule is cut off or garbled`;
  }
  return dump;
}

function readRule([first, ...rest]: readonly TerminalLine[]): ManagedObject[] | undefined {
  const [, node, priority, id, scopeId, operSt = 'enabled', action = '', body] = HEAD.exec(first!.text) ?? [];
  const text = [first!, ...rest].map((line) => line.text).join(' ');
  // Every rule ends with its counter, so one without is cut off.
  if (body === undefined || !/hit=[^\]]*\]/.test(text)) return undefined;
  const entries = [body, ...rest.map((line) => line.text).filter((line) => MORE.test(line))].map(readEntry);
  if (!entries.every((entry) => entry !== undefined)) return undefined;

  const { sPcTag, dPcTag } = entries[0]!;
  const fltId = filterIdOf(entries, /\[contract:([^\]?]+)\]/.exec(text)?.[1], action, body);
  const root = `${node === undefined ? '' : `topology/pod-1/node-${node}/`}sys/actrl`;
  const group = action.includes('redir') ? /\bdestgrp-\d+/.exec(text)?.[0] : undefined;
  const attributes = {
    id,
    scopeId,
    sPcTag,
    dPcTag,
    fltId,
    action: group ? `${action}(${group})` : action,
    operSt,
    prio: `level(${priority})`,
  };
  const known = /^\d+$/.test(fltId) ? entries.flatMap((entry) => (entry.attributes ? [entry.attributes] : [])) : [];
  return [
    { className: 'actrlRule', dn: `${root}/scope-${scopeId}/rule-${id}`, attributes },
    ...known.map((entry, place) => ({
      className: 'actrlEntry',
      dn: `${root}/filt-${fltId}/ent-${place}`,
      attributes: entry,
    })),
  ];
}

function readEntry(text: string): Entry | undefined {
  const found = ENTRY.exec(text.replace(REMARKS, '').replace(/ +/g, ' ').trim())?.groups;
  if (!found) return undefined;
  const { kind, icmpType, frag, sBare, sNamed, sPort, dBare, dNamed, dPort, ...same } = found;
  const attributes = {
    ...same,
    etherT: kind === 'any' ? undefined : kind,
    sFromPort: sPort ?? same.sFromPort,
    dFromPort: dPort ?? same.dFromPort,
    [same.prot === 'icmpv6' ? 'icmpv6T' : 'icmpv4T']: icmpType,
    applyToFrag: frag && 'yes',
  };
  return { sPcTag: sBare ?? sNamed!, dPcTag: dBare ?? dNamed!, attributes: kind === '?' ? undefined : attributes };
}

/** The tool does not print the id, so a filter gets one from its content, far above any that a leaf gives. */
function filterIdOf(entries: readonly Entry[], contract: string | undefined, action: string, body: string): string {
  const { sPcTag, dPcTag, attributes } = entries[0]!;
  const looksImplicit = /deny|override/.test(action) || body.includes('/bd-') || (sPcTag === 'any' && dPcTag === 'any');
  const isImplicit = contract === undefined ? looksImplicit : contract === 'implicit';
  if (entries.length === 1 && attributes && !attributes.etherT) return isImplicit ? 'implicit' : 'default';
  if (isImplicit && attributes?.etherT === 'arp') return 'implarp';
  const content = entries.map((entry) => entry.attributes);
  return String(2 ** 48 + Number.parseInt(digestOf(content).slice(0, 12), 16));
}

/** Puts scopes in place of the names of VRFs, in the rules and in the command. Rules of other VRFs are left out. */
export function withScopes(dump: Dump, inventory: Inventory): Dump {
  if (dump.form !== 'contract-parser') return dump;
  const scopes = new Map(
    inventory.ofClass('fvCtx').map(({ dn, attributes }) => {
      const [, tenant = '', vrf = ''] = splitDn(dn);
      return [`${tenant.slice('tn-'.length)}:${vrf.slice('ctx-'.length)}`, attributes.scope];
    }),
  );
  scopes.set('black-hole', String(BLACK_HOLE_SCOPE));
  const unknown = new Set<string>();
  const objects = dump.objects.flatMap((object) => {
    const { scopeId: name } = object.attributes;
    if (name === undefined || /^\d+$/.test(name)) return [object];
    const scopeId = scopes.get(name);
    if (scopeId === undefined && name !== 'overlay-1') unknown.add(name);
    return scopeId === undefined ? [] : [{ ...object, attributes: { ...object.attributes, scopeId } }];
  });
  const command = dump.command?.replace(/[^\s"']+:[^\s"']+/g, (name) => scopes.get(name) ?? name);
  return { ...dump, objects, command, unknownVrfs: [...unknown] };
}
