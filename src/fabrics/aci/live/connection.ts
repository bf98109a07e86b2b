import type { FabricContext } from '../../fabric.js';
import { ApicClient } from './apic-client.js';
import { ClassReader } from './class-query.js';
import type { AciSource } from './settings.js';

export interface Apic {
  client: ApicClient;
  reader: ClassReader;
}

export async function connectToApic(source: AciSource, context: FabricContext, urls = source.urls): Promise<Apic> {
  const client = await ApicClient.open(source, context, urls);
  return { client, reader: new ClassReader(client, source.pageSize) };
}

/** Connects at first use and stays connected. A failure is not kept, so a mended key or CA file needs no restart. */
export class Connection {
  private apic: Promise<Apic> | undefined;

  constructor(
    private readonly source: AciSource,
    private readonly context: FabricContext,
  ) {}

  open(): Promise<Apic> {
    this.apic ??= connectToApic(this.source, this.context).catch((error: unknown) => {
      this.apic = undefined;
      throw error;
    });
    return this.apic;
  }

  async close(): Promise<void> {
    const apic = await this.apic?.catch(() => undefined);
    this.apic = undefined;
    await apic?.client.close();
  }
}
