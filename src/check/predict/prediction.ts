import type { ConfigProblem, Gap } from '../../model/fabric-state.js';
import type { Violation } from '../../model/violation.js';

export const PREDICTION_FORMAT = 1;

/** What a change would do: plain JSON. */
export interface Prediction {
  format: typeof PREDICTION_FORMAT;
  fabric: string;
  /** The names of the changes, in order. */
  changes: string[];
  /** `unsafe`: a requirement would break or a switch overflow. Traffic gained or lost is not by itself unsafe. */
  verdict: 'safe' | 'unsafe' | 'incomplete';
  gained: Flow[];
  lost: Flow[];
  /** Traffic that passes before and after, but no longer through a device, or now through one. */
  bypassed: DeviceFlow[];
  diverted: DeviceFlow[];
  /** How many requirements the changed policy was held to. */
  requirements: number;
  violations: Violation[];
  /** Those whose rules change. */
  switches: SwitchChange[];
  /** Relations that would lead nowhere. */
  dangling: ConfigProblem[];
  notChecked: Gap[];
  notes: string[];
}

/** Traffic between two EPGs, in the direction that opens the connection. */
export interface Flow {
  from: string;
  to: string;
  fromName: string;
  toName: string;
  /** Such as `tcp/443` or `tcp/8081-8090`. */
  traffic: string[];
  /** The names of the contracts that permit it: after the change when it is gained, before when it is lost. */
  contracts: string[];
  /** The requests pass before and after. It is their replies that are gained or lost. */
  replies?: true;
}

export interface DeviceFlow extends Flow {
  /** A firewall or another service device, by name. */
  device: string;
}

export interface SwitchChange {
  id: string;
  name: string;
  added: number;
  removed: number;
  /** TCAM entries now and after the change. These four are left out where the limit is not known. */
  used?: number;
  needed?: number;
  limit?: number;
  fits?: boolean;
  /** Follows the switch's name, as in "S2 is already inconsistent". */
  warning?: string;
}
