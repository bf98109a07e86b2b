// Which end's leaves hold the rules of a pair.
import type { Group } from '../compile/group.js';

/**
 * `holds`: the leaves where this end is deployed must have them. `unsettled`: no source says. `unconfirmed`: nor
 * whether the pair has rules at all. `spare`: the other end enforces them.
 */
export type Duty = 'holds' | 'unsettled' | 'unconfirmed' | 'spare';

/** For one end of a pair whose rules are in that end's own VRF. */
export function dutyOf(end: Group, peer: Group, role: 'consumer' | 'provider'): Duty {
  // Management EPGs are deployed in ways of their own.
  if (end.kind === 'management') return 'unsettled';
  return end.vrf === peer.vrf ? dutyInVrf(end, peer, role) : dutyAcrossVrfs(end, peer, role);
}

function dutyInVrf(end: Group, peer: Group, role: 'consumer' | 'provider'): Duty {
  // vzAny and transit ignore the VRF's direction of enforcement.
  if (end.kind === 'any') return role === 'provider' || ['any', 'external'].includes(peer.kind) ? 'holds' : 'unsettled';
  if (peer.kind === 'any') return end.kind === 'external' ? 'unsettled' : 'holds';
  if ((end.kind === 'external') === (peer.kind === 'external')) return 'holds';
  switch (end.vrf.direction) {
    case 'ingress':
      return end.kind === 'external' ? 'spare' : 'holds';
    case 'egress':
      return end.kind === 'external' ? 'holds' : 'unsettled';
    default:
      return 'unsettled';
  }
}

/** The consumer's VRF enforces. Captures show an ESG's VRF doing so as the provider too, and say nothing of the rest. */
function dutyAcrossVrfs(end: Group, peer: Group, role: 'consumer' | 'provider'): Duty {
  if (role === 'consumer') return end.kind === 'external' ? 'unsettled' : 'holds';
  if (end.kind === 'esg' && (peer.kind === 'esg' || peer.kind === 'external')) return 'holds';
  return peer.kind === 'external' ? 'unsettled' : 'spare';
}
