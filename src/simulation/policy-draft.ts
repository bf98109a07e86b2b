import { SNAPSHOT_FORMAT, type SnapshotPolicy } from '../fabrics/snapshot/policy-file.js';

export type SnapshotEpg = SnapshotPolicy['epgs'][number];

/** Generated fabrics are dated alike, so that a seed fixes every byte. */
export const SIMULATED_NOW = Date.parse('2026-03-01T12:00:00Z');

const FIRST_SCOPE = 101;
const FIRST_TAG = 10;

/** A snapshot policy under construction. It hands out scopes and tags. */
export class PolicyDraft {
  readonly policy: SnapshotPolicy;

  constructor(fabric: string, switchIds: readonly string[], takenAt = SIMULATED_NOW) {
    const switches = switchIds.map((id) => ({ id }));
    this.policy = {
      format: SNAPSHOT_FORMAT,
      fabric,
      takenAt,
      switches,
      vrfs: [],
      epgs: [],
      contracts: [],
      filters: [],
    };
  }

  vrf(id: string): string {
    this.policy.vrfs.push({ id, scope: FIRST_SCOPE + this.policy.vrfs.length });
    return id;
  }

  epg(id: string, vrf: string, switches: string[]): SnapshotEpg {
    const epg = { id, vrf, tag: FIRST_TAG + this.policy.epgs.length, switches, provides: [], consumes: [] };
    this.policy.epgs.push(epg);
    return epg;
  }

  /** A filter for TCP to each of `ports`. */
  filter(id: string, ports: readonly number[]): string {
    this.policy.filters.push({ id, entries: ports.map((dstPort) => ({ protocol: 'tcp', dstPort })) });
    return id;
  }

  contract(id: string, filters: string[], consumers: readonly SnapshotEpg[], providers: readonly SnapshotEpg[]): void {
    this.policy.contracts.push({ id, filters });
    for (const epg of consumers) epg.consumes.push(id);
    for (const epg of providers) epg.provides.push(id);
  }
}

/** Such as `leaf-101`, `leaf-102`. */
export function leafIds(amount: number): string[] {
  return Array.from({ length: amount }, (_, index) => `leaf-${101 + index}`);
}
