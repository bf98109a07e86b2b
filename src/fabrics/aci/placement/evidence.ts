// All the evidence on whether a leaf must hold a pair's rules. docs/aci-model.md gives the sources.

/** `due`: without the rules, the leaf is at fault. `unknown`: it is not checked. `idle`: it is right. */
export type Need = 'due' | 'unknown' | 'idle';

interface Meaning {
  need: Need;
  /** `epg` names the end of the pair that it is about. Where the need is unknown, the text says what would settle it. */
  text(epg: string): string;
}

/** Strongest first. The first that a leaf has, for either end of a pair, decides. */
export const EVIDENCE = {
  // From the policy and the endpoints: bindings.ts, endpoints.ts and esgs.ts.
  immediate: { need: 'due', text: (epg) => `${epg} is deployed there immediately` },
  learnt: { need: 'due', text: (epg) => `an endpoint of ${epg} is learnt there` },
  border: { need: 'due', text: (epg) => `it is a border leaf of ${epg}` },

  // From the leaf's own table: leaf/needs.ts.
  'same-pair': { need: 'due', text: () => 'it holds rules of this pair' },
  'other-pairs': { need: 'due', text: (epg) => `it holds other pairs that only ${epg} accounts for` },
  'same-vrf': { need: 'due', text: () => 'it holds the VRF' },

  // From several leaves together: across-leaves.ts. The last check's memory is in check/due-pairs.ts.
  'vpc-peer': { need: 'due', text: (epg) => `its vPC peer holds them for ${epg}` },
  'like-leaf': { need: 'due', text: (epg) => `another leaf holds them for ${epg} alone` },
  'on-no-leaf': { need: 'due', text: () => 'both ends are deployed, and no leaf that could enforce them holds them' },

  'endpoints-unread': {
    need: 'unknown',
    text: () => 'deployed on demand, and the endpoints were not read: /api/class/fvCEp.json?rsp-subtree=children',
  },
  'placement-unread': {
    need: 'unknown',
    text: () => 'nothing read says which leaves host them: /api/class/fvLocale.json',
  },
  'bindings-unread': {
    need: 'unknown',
    text: () => 'no binding read says when they deploy: /api/class/infraRsFuncToEpg.json, fvRsPathAtt and fvRsDomAtt',
  },
  'bindings-differ': {
    need: 'unknown',
    text: (epg) =>
      `${epg} has both immediate and on-demand bindings, and nothing read says which lead there: instrImedcy in /api/class/fvLocale.json`,
  },
  'members-unread': {
    need: 'unknown',
    text: () => "nothing read says which ESG the leaf's endpoints are in: esgUsegDn in /api/class/fvIp.json",
  },
  // Which side enforces: sides.ts.
  unsettled: {
    need: 'unknown',
    text: () => 'no source says whether this side must hold their rules; give an earlier check as the baseline',
  },
  'vrf-only': {
    need: 'unknown',
    text: () => "no source says whether a leaf with none of the VRF's EPGs must hold the VRF's own rules",
  },
  unconfirmed: {
    need: 'unknown',
    text: () => 'no source says whether application-profile scope gives rules to a group outside any profile',
  },

  'no-endpoint': { need: 'idle', text: (epg) => `${epg} deploys on demand, and none of its endpoints is learnt there` },
  'other-side': { need: 'idle', text: (epg) => `the leaves of the other end enforce it, not those of ${epg}` },
} as const satisfies Record<string, Meaning>;

export type PlacementEvidence = keyof typeof EVIDENCE;

export const STRONGEST_FIRST = Object.keys(EVIDENCE) as readonly PlacementEvidence[];

/** The leaves that an EPG is on or may be on, each under its strongest evidence. */
export type Hosts = Readonly<Partial<Record<PlacementEvidence, readonly string[]>>>;

export const NO_HOSTS: Hosts = {};

export function hostsBy(leaves: Iterable<string>, evidenceOf: (leaf: string) => PlacementEvidence): Hosts {
  const hosts: Partial<Record<PlacementEvidence, string[]>> = {};
  for (const leaf of [...new Set(leaves)].sort()) {
    const evidence = evidenceOf(leaf);
    if (!hosts[evidence]?.push(leaf)) hosts[evidence] = [leaf];
  }
  return hosts;
}

/** The hosts of several EPGs together. */
export function joinHosts(all: readonly Hosts[]): Hosts {
  const strongest = new Map<string, PlacementEvidence>();
  for (const evidence of STRONGEST_FIRST.toReversed()) {
    for (const hosts of all) for (const leaf of hosts[evidence] ?? []) strongest.set(leaf, evidence);
  }
  return hostsBy(strongest.keys(), (leaf) => strongest.get(leaf)!);
}

/** The same leaves, with other evidence for some. */
export function restate(hosts: Hosts, change: (evidence: PlacementEvidence) => PlacementEvidence): Hosts {
  const kinds = Object.keys(hosts) as PlacementEvidence[];
  if (kinds.every((evidence) => change(evidence) === evidence)) return hosts;
  return joinHosts(kinds.map((evidence) => ({ [change(evidence)]: hosts[evidence] })));
}

export function leavesIn(hosts: Hosts, need?: Need): string[] {
  return (Object.keys(hosts) as PlacementEvidence[]).flatMap((evidence) =>
    need === undefined || EVIDENCE[evidence].need === need ? hosts[evidence]! : [],
  );
}

export function isHost(hosts: Hosts, leaf: string): boolean {
  return Object.values(hosts).some((leaves) => leaves.includes(leaf));
}
