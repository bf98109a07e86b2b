import { EventEmitter } from 'node:events';
import { StandInFabric } from './apic/fabric.js';
import { ApicServer } from './apic/server.js';
import { healthyDataCentre } from './data-centre.js';
import type { Failure } from './failures.js';

/** An ACI fabric behind the APIC stand-in. The bot reads it with its real client, like any other. */
export class DemoFabric extends EventEmitter<{ change: [] }> {
  /** The last one injected. */
  failure?: Failure;

  private constructor(private readonly apic: ApicServer) {
    super();
    this.setMaxListeners(0);
  }

  /** The fabric itself is made at the first request for it, so that the page does not wait for that. */
  static async create(): Promise<DemoFabric> {
    const empty = new StandInFabric([]);
    const apic = await new ApicServer(empty).start();
    apic.misbehave(/./, ({ usual }) => {
      if (apic.fabric === empty) apic.fabric = healthyDataCentre();
      // Tests look at these; a demo that runs for days would only pile them up.
      apic.requests.length = 0;
      return usual();
    });
    return new DemoFabric(apic);
  }

  /** The fabric's `source` in the settings. */
  get source(): object {
    const { url, account } = this.apic;
    return { type: 'aci', urls: [url], username: account.username, passwordEnv: 'APIC_PASSWORD', settleTime: '200ms' };
  }

  get env(): Record<string, string> {
    return { APIC_PASSWORD: this.apic.account.password };
  }

  /** Replaces the fabric's state by this failure's, or by a healthy one. */
  suffer(failure: Failure | undefined): void {
    const fabric = healthyDataCentre();
    failure?.strike(fabric, Date.now());
    this.apic.fabric = fabric;
    this.failure = failure;
    this.emit('change');
  }

  stop(): Promise<void> {
    return this.apic.stop();
  }
}
