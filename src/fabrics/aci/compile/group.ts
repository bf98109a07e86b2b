import type { ObjectIndex } from '../../../model/policy.js';
import type { Hosts } from '../placement/evidence.js';
import type { DefaultRoute } from './default-route.js';

export interface Vrf {
  dn: string;
  index: ObjectIndex;
  scope: number;
  /** The source tag of packets that an L3Out's 0.0.0.0/0 matches. */
  tag?: number;
  /** A second tag that an export lists for it. No source says which of the two its packets carry. */
  otherTag?: number;
  /** `pcEnfDir`: `ingress`, `egress` or `mixed`. */
  direction: string;
  enforced: boolean;
  preferredGroup: boolean;
}

/** Whatever can take part in a contract: an EPG of any class, an ESG, a service device's EPG, or a VRF's vzAny. */
export interface Group {
  dn: string;
  name: string;
  index: ObjectIndex;
  kind: 'epg' | 'esg' | 'external' | 'management' | 'service' | 'any';
  vrf: Vrf;
  /** ANY for vzAny. */
  tag: number;
  hosts: Hosts;
  defaultRoute: DefaultRoute;
  /** Where the default route is one subnet among others, the object that has its tags. */
  defaultRouteIndex?: ObjectIndex;
  isolated: boolean;
  preferred: boolean;
  shutDown: boolean;
  /** An EPG that an ESG selects: its packets carry the ESG's tag. */
  selected: boolean;
}
