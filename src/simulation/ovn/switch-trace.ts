// Open vSwitch's own answer on one packet, from `ofproto/trace`: the truth that Scout's reading is held to.
import { RpcConnection } from '../../fabrics/ovn/database/json-rpc.js';
import type { LabPort } from './cloud.js';
import type { OvnLab } from './lab.js';

export interface TracedPacket {
  /** The port whose ACLs judge it. */
  port: LabPort;
  direction: 'from-lport' | 'to-lport';
  /** A port of the same switch on another chassis, which the packet goes to or comes from. */
  other: LabPort;
  state: 'new' | 'established' | 'reply';
  /** Such as `tcp,nw_src=10.0.0.1,tcp_dst=80`. */
  header: string;
}

const CT_STATES = { new: 'trk,new', established: 'trk,est', reply: 'trk,est,rpl' };
const TIMEOUT_MS = 60_000;

export class SwitchTracer {
  private readonly connections = new Map<string, RpcConnection>();

  private constructor(
    private readonly lab: OvnLab,
    private readonly keys: ReadonlyMap<string, { datapath: number; port: number }>,
  ) {}

  static async open(lab: OvnLab): Promise<SwitchTracer> {
    const rows = async (table: string, columns: string): Promise<string[][]> =>
      (await lab.sbctl([`--columns=${columns}`, 'list', table]))
        .split('\n\n')
        .map((row) => [...row.matchAll(/: "?([^"\n]*)/g)].map((found) => found[1]!));
    const datapaths = new Map(
      (await rows('Datapath_Binding', '_uuid,tunnel_key')).map(([id, key]) => [id, Number(key)]),
    );
    const ports = await rows('Port_Binding', 'logical_port,datapath,tunnel_key');
    return new SwitchTracer(
      lab,
      new Map(ports.map(([name, datapath, key]) => [name!, { datapath: datapaths.get(datapath)!, port: Number(key) }])),
    );
  }

  /** Whether the chassis of `port` sends the packet on, into the tunnel or out of the port. */
  async passes({ port, direction, other, state, header }: TracedPacket): Promise<boolean> {
    const [own, far] = [this.keys.get(port.name)!, this.keys.get(other.name)!];
    const entry =
      direction === 'from-lport'
        ? `in_port=${port.name},dl_src=${port.mac},dl_dst=${other.mac}`
        : `in_port=ovn-${other.chassis}-0,tun_id=${own.datapath},tun_metadata0=0x${(far.port * 2 ** 16 + own.port).toString(16)},dl_src=${other.mac},dl_dst=${port.mac}`;
    const { chassis } = port;
    if (!this.connections.has(chassis))
      this.connections.set(
        chassis,
        new RpcConnection(`unix:${this.lab.controlSocket(chassis, 'ovs-vswitchd')}`, TIMEOUT_MS),
      );
    const trace = await this.connections
      .get(chassis)!
      .call('ofproto/trace', 'br-int', `${entry},${header}`, '--ct-next', CT_STATES[state]);
    return /^\s+output:\S+$/m.test(String(trace));
  }

  close(): void {
    for (const connection of this.connections.values()) connection.close();
  }
}
