import { commit, type Records } from '../store/records.js';
import type { Store } from '../store/store.js';
import { emptyFabricRecord, FABRIC_RECORD, type FabricRecord } from './fabric-record.js';
import { INCIDENT, type Incident } from './incident.js';
import { PendingAlerts } from './pending-alerts.js';
import type { FabricView } from './record-check.js';

/** Each fabric's record and incidents in Redis. */
export class Incidents {
  readonly alerts: PendingAlerts;
  private readonly fabrics: Records<FabricRecord>;
  private readonly incidents: Records<Incident>;

  constructor(private readonly store: Store) {
    this.alerts = new PendingAlerts(store);
    this.fabrics = store.records(FABRIC_RECORD);
    this.incidents = store.records(INCIDENT);
  }

  get(id: string): Promise<Incident | undefined> {
    return this.incidents.get(id);
  }

  async view(fabric: string): Promise<FabricView> {
    const record = (await this.fabrics.get(fabric)) ?? emptyFabricRecord();
    const [newest] = record.incidentIds;
    return { fabric, record, incident: newest === undefined ? undefined : await this.get(newest) };
  }

  /** Lets `change` edit a fabric's record and its newest incident, alone, and saves both or neither. */
  update<Result>(fabric: string, change: (view: FabricView) => Result): Promise<Result> {
    return this.store.locks.hold(`fabric:${fabric}`, async () => {
      const view = await this.view(fabric);
      const result = change(view);
      const { record, incident } = view;
      const transaction = this.store.redis.multi();
      await this.fabrics.set(fabric, record, transaction);
      if (incident) await this.incidents.set(incident.id, incident, transaction);
      await commit(transaction);
      // A state that lasts for weeks must not outlive its report.
      for (const id of [incident?.checkId, record.history[0]?.checkId]) if (id) await this.store.checks.keep(id);
      return result;
    });
  }
}
