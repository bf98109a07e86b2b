import { StandInFabric } from './apic/fabric.js';
import { ApicServer } from './apic/server.js';
import { healthyDataCentre } from './data-centre.js';
import type { DemoFabric } from './demo-fabric.js';
import { FAILURES } from './failures.js';

/** An ACI fabric behind the APIC stand-in. The bot reads it with its real client, like any other. */
export class AciDemoFabric implements DemoFabric {
  readonly summary = 'Cisco ACI: 30 leaves, 6 tenants, 50,000 rules';
  readonly standIns = 'stand-ins for Slack and for an APIC';
  readonly failures = FAILURES;
  readonly canPredict = true;

  private constructor(private readonly apic: ApicServer) {}

  /** The fabric itself is made at the first request for it, so that the page does not wait for that. */
  static async create(): Promise<AciDemoFabric> {
    const empty = new StandInFabric([]);
    const apic = await new ApicServer(empty).start();
    apic.misbehave(/./, ({ usual }) => {
      if (apic.fabric === empty) apic.fabric = healthyDataCentre();
      // Tests look at these; a demo that runs for days would only pile them up.
      apic.requests.length = 0;
      return usual();
    });
    return new AciDemoFabric(apic);
  }

  get source(): object {
    const { url, account } = this.apic;
    return { type: 'aci', urls: [url], username: account.username, passwordEnv: 'APIC_PASSWORD', settleTime: '200ms' };
  }

  get env(): Record<string, string> {
    return { APIC_PASSWORD: this.apic.account.password };
  }

  async suffer(failure: string | undefined): Promise<void> {
    const fabric = healthyDataCentre();
    FAILURES.find(({ id }) => id === failure)?.strike(fabric, Date.now());
    this.apic.fabric = fabric;
  }

  stop(): Promise<void> {
    return this.apic.stop();
  }
}
