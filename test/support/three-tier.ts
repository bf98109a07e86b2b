// The paper's running example, with its rules written out by hand for bridges and for rules files.

export const WEB = 10;
export const APP = 11;
export const DB = 12;

/** Web on S1, App on S2 and DB on S3. Web to App is tcp/80; App to DB is tcp/80 and tcp/700. */
export function threeTierPolicy() {
  const epg = (id: string, tag: number, host: string, provides: string[], consumes: string[]) => ({
    id,
    vrf: 'prod',
    tag,
    switches: [host],
    provides,
    consumes,
  });
  const filter = (dstPort: number) => ({ id: `port${dstPort}`, entries: [{ protocol: 'tcp', dstPort }] as object[] });
  return {
    format: 1,
    switches: [{ id: 'S1' }, { id: 'S2' }, { id: 'S3' }] as { id: string; capacity?: number }[],
    vrfs: [{ id: 'prod', scope: 101 }],
    epgs: [
      epg('Web', WEB, 'S1', [], ['Web-App']),
      epg('App', APP, 'S2', ['Web-App'], ['App-DB']),
      epg('DB', DB, 'S3', ['App-DB'], []),
    ],
    contracts: [
      { id: 'Web-App', filters: ['port80'] },
      { id: 'App-DB', filters: ['port80', 'port700'] },
    ],
    filters: [filter(80), filter(700)],
  };
}

const SESSIONS = {
  S1: [[WEB, APP, 80]],
  S2: [
    [WEB, APP, 80],
    [APP, DB, 80],
    [APP, DB, 700],
  ],
  S3: [
    [APP, DB, 80],
    [APP, DB, 700],
  ],
} as const;

export type SwitchId = keyof typeof SESSIONS;
export const SWITCH_IDS = ['S1', 'S2', 'S3'] as const;

export function flowsOf(id: SwitchId, priority = 100, actions = 'output:LOCAL') {
  return SESSIONS[id].flatMap(([client, server, port]) => [
    `priority=${priority},tcp,reg0=101,reg1=${client},reg2=${server},tp_dst=${port},actions=${actions}`,
    `priority=${priority},tcp,reg0=101,reg1=${server},reg2=${client},tp_src=${port},actions=${actions}`,
  ]);
}

function ruleLinesOf(id: SwitchId) {
  const common = { priority: 100, scope: 101, protocol: 'tcp', action: 'permit' };
  return SESSIONS[id].flatMap(([client, server, port]) => [
    JSON.stringify({ ...common, src: client, dst: server, dstPort: port }),
    JSON.stringify({ ...common, src: server, dst: client, srcPort: port }),
  ]);
}

/** The files of a snapshot in which the rules of port 700 are lost on the given switches. */
export function threeTierFiles(lostOn: readonly SwitchId[] = ['S2', 'S3']): Record<string, string | object> {
  const rules = SWITCH_IDS.map((id) => [
    `rules/${id}.jsonl`,
    ruleLinesOf(id)
      .filter((line) => !(lostOn.includes(id) && line.includes('700')))
      .map((line) => `${line}\n`)
      .join(''),
  ]);
  return { 'policy.json': threeTierPolicy(), ...Object.fromEntries(rules) };
}

export function tcp(src: number, dst: number, dstPort: number) {
  return { scope: 101, src, dst, protocol: 6, srcPort: 40000, dstPort };
}
