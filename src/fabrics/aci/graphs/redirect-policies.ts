import { isIP, SocketAddress } from 'node:net';
import { groupBy } from '../../../model/lists.js';
import { bracketed, nameOfDn, parentDn, splitDn } from '../dn.js';
import type { Inventory } from '../inventory.js';
import { type ManagedObject, targetOf, wordOf } from '../managed-object.js';
import { lastName } from './template.js';

/** What a redirect leads to. */
export interface RedirectTarget {
  /** The device's name, with the redirect policy's where the device has several. */
  name: string;
  deviceDn: string;
  addresses: readonly string[];
  /** What becomes of traffic while its destinations are down. Without a threshold, no source says. */
  whenDown: 'dropped' | 'uninspected' | 'unknown';
}

/** By the DN of the vnsLIfCtx whose connector is redirected to. */
export function readRedirectTargets(inventory: Inventory): Map<string, RedirectTarget> {
  const uses = inventory.ofClass('vnsRsLIfCtxToSvcRedirectPol').flatMap((relation) => {
    const [connector, policyDn] = [parentDn(relation.dn), targetOf(relation)];
    return policyDn ? [{ connector, policyDn, deviceDn: deviceOf(inventory, parentDn(connector)) ?? policyDn }] : [];
  });
  const targets = new Map<string, RedirectTarget>();
  for (const [deviceDn, ofDevice] of groupBy(uses, (use) => use.deviceDn)) {
    const byPolicy = groupBy(ofDevice, (use) => use.policyDn);
    for (const [policyDn, alike] of byPolicy) {
      const name = byPolicy.size > 1 ? `${nameOfDn(deviceDn)} (${lastName(policyDn)})` : nameOfDn(deviceDn);
      const addresses = inventory.childrenOf(policyDn, 'vnsRedirectDest').flatMap(addressOf);
      const target = { name, deviceDn, addresses, whenDown: whenDown(inventory.get(policyDn)) };
      for (const { connector } of alike) targets.set(connector, target);
    }
  }
  return targets;
}

/** The device that a selection policy picks. One of another tenant is named in brackets. */
export function deviceOf(inventory: Pick<Inventory, 'childrenOf'>, selectionDn: string): string | undefined {
  const [relation] = inventory.childrenOf(selectionDn, 'vnsRsLDevCtxToLDev', 'vnsRsNodeToLDev');
  const dn = relation && targetOf(relation);
  return dn ? (bracketed(dn) ?? dn) : undefined;
}

/** One spelling for each address. Empty for none, as a layer 2 destination has. */
export function spellAddress(text: string): string[] {
  const version = isIP(text);
  if (version === 0 || text === '0.0.0.0') return [];
  return [new SocketAddress({ address: text, family: version === 4 ? 'ipv4' : 'ipv6' }).address];
}

function addressOf({ dn, attributes }: ManagedObject): string[] {
  return spellAddress(attributes.ip ?? bracketed(splitDn(dn).at(-1)!) ?? '');
}

function whenDown(policy: ManagedObject | undefined): RedirectTarget['whenDown'] {
  if (!policy || wordOf(policy, 'thresholdEnable') !== 'yes') return 'unknown';
  return wordOf(policy, 'thresholdDownAction') === 'deny' ? 'dropped' : 'uninspected';
}
