import { append } from '../../../model/lists.js';
import { nodesOfPath, parentDn, tenantOf } from '../dn.js';
import type { Inventory } from '../inventory.js';
import { type ManagedObject, targetOf, wordOf } from '../managed-object.js';

/** An endpoint that has sent traffic. */
export interface LearntEndpoint {
  /** Empty when its path was not read. */
  leaves: readonly string[];
  /** The fvCEp itself, and its fvIp. */
  parts: readonly ManagedObject[];
}

/** Where each EPG's endpoints are learnt. */
export class LearntEndpoints {
  private readonly byEpg = new Map<string, LearntEndpoint[]>();
  private readonly unreadTenants: ReadonlySet<string | undefined>;

  constructor(inventory: Inventory) {
    this.unreadTenants = new Set(inventory.unread.endpointsOf);
    for (const endpoint of inventory.ofClass('fvCEp').filter(isLearnt)) {
      const parts = [endpoint, ...inventory.childrenOf(endpoint.dn, 'fvIp')];
      // A VM's idle uplink is a path too, but one that only the VM manager reports.
      const paths = inventory.childrenOf(endpoint.dn, 'fvRsCEpToPathEp').filter(isLearnt).map(targetOf);
      const used = paths.length > 0 ? paths : parts.map(({ attributes }) => attributes.fabricPathDn ?? '');
      append(this.byEpg, parentDn(endpoint.dn), { parts, leaves: [...new Set(used.flatMap(nodesOfPath))] });
    }
  }

  of(epgDn: string): readonly LearntEndpoint[] {
    return this.byEpg.get(epgDn) ?? [];
  }

  leavesOf(epgDn: string): Set<string> {
    return new Set(this.of(epgDn).flatMap(({ leaves }) => leaves));
  }

  /** Whether a leaf outside `leavesOf` surely has none of the EPG's endpoints. */
  areKnown(epgDn: string): boolean {
    return !this.unreadTenants.has(tenantOf(epgDn)) && this.of(epgDn).every(({ leaves }) => leaves.length > 0);
  }

  nodes(): string[] {
    return [...this.byEpg.keys()].flatMap((dn) => [...this.leavesOf(dn)]);
  }
}

function isLearnt(object: ManagedObject): boolean {
  return (wordOf(object, 'lcC') || 'learned').includes('learned');
}
