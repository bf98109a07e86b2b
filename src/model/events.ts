import type { ObjectKind } from './policy.js';

/** Milliseconds since 1970. */
export type Instant = number;

/** An entry of the controller's change log. A change to a child, such as a filter entry, counts for its object. */
export interface Change {
  at: Instant;
  kind: ObjectKind;
  id: string;
  /** For an object that the policy no longer holds. */
  name?: string;
  noun?: string;
  action: 'create' | 'modify' | 'delete';
  user?: string;
  detail?: string;
}

/** An entry of the fault log. */
export interface Fault {
  raisedAt: Instant;
  /** Left out while the fault is active. */
  clearedAt?: Instant;
  /** Left out for a fault of the controller or of the whole fabric. */
  switch?: string;
  /** Set when the fault concerns one policy object only; it then explains no other. */
  object?: { kind: ObjectKind; id: string };
  code?: string;
  /** For a state that Scout saw and no log has: the code under which the fabric would log it. Signatures match it. */
  likeCode?: string;
  severity: string;
  message: string;
}

/** What an operator knows about one kind of physical fault (paper, section V-A). */
export interface Signature {
  id: string;
  /** A few words, such as "TCAM full". */
  title: string;
  explanation: string;
  nextStep: string;
  /** Whether reinstalling rules can work while the fault is active. */
  reinstallHelps: boolean;
  /** The fault is the controller's, so it can explain a difference on any switch. */
  controller?: boolean;
  /** The fault says that the switch is down, so it also explains why the switch could not be read. */
  switchDown?: boolean;
  /** The fault takes installed rules away, so it needs no policy change to do harm, and the harm outlasts it. */
  removesRules?: boolean;
  matches(fault: Fault): boolean;
}

/** The cause of a suspect that no signature accounts for. */
export const UNKNOWN_CAUSE = 'unknown';
