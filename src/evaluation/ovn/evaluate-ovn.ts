// Provokes faults in a real OVN, and holds Scout's answers to what was done and to Open vSwitch's own traces.
import { setTimeout as sleep } from 'node:timers/promises';
import { Checker } from '../../check/checker.js';
import { openChecker } from '../../check/open-fabric.js';
import { ovnSource } from '../../fabrics/ovn/settings.js';
import { objectKey } from '../../model/policy.js';
import { ALGORITHMS, type Algorithm, type Report } from '../../model/report.js';
import { differs } from '../../model/switch-result.js';
import { neutronCloud } from '../../simulation/ovn/cloud.js';
import { OvnLab } from '../../simulation/ovn/lab.js';
import { LabPolicy } from '../../simulation/ovn/lab-policy.js';
import { until } from '../../simulation/ovn/outages.js';
import { SwitchTracer, type TracedPacket } from '../../simulation/ovn/switch-trace.js';
import { THREE_CHASSIS } from '../../simulation/ovn/three-tier.js';
import { Random } from '../../simulation/random.js';
import { type FaultKind, PROVOCATIONS, type Provoked } from './provoke.js';

const SIZE = { switches: 2, ports: 36, groups: 8, rulesPerGroup: 10 };
const DAY_MS = 24 * 3_600_000;
/** How long a chassis gets to answer `nb_cfg` after the others have. */
const GRACE_MS = 500;

/** `running` is the bot, which has read the lab before the fault. `first` is a command that has not. */
export type Knowing = 'running' | 'first';

export interface JudgedAnswer {
  suspect?: string;
  cause?: string;
  isSuspectRight: boolean;
  isCauseRight: boolean;
}

export interface OvnRun {
  kind: FaultKind;
  culprits: string[];
  /** The check before the fault was `consistent`. */
  wasHealthy: boolean;
  /** `ofproto/trace` treats some packet otherwise than after the fault has been mended. */
  changesFate: boolean;
  /** Both checks were `inconsistent`. */
  isDetected: boolean;
  /** Once `nb_cfg` had been raised, `sb_cfg` or `hv_cfg` stayed behind it. */
  showsInCounters: boolean;
  answers: Record<Knowing, Record<Algorithm, JudgedAnswer>>;
}

export interface OvnEvaluation {
  format: 1;
  seed: number;
  version: string;
  runs: OvnRun[];
}

export interface OvnEvaluationOptions {
  seed: number;
  /** Each is a new lab with a new policy, and one fault of each kind in it. */
  rounds: number;
  onProgress?(step: string): void;
}

export async function evaluateOvn({ seed, rounds, onProgress }: OvnEvaluationOptions): Promise<OvnEvaluation> {
  const evaluation: OvnEvaluation = { format: 1, seed, version: '', runs: [] };
  for (let round = 1; round <= rounds; round++) {
    onProgress?.(`lab ${round} of ${rounds}`);
    const { version, runs } = await provokeInLab(new Random(seed, round));
    evaluation.version = version;
    evaluation.runs.push(...runs);
  }
  return evaluation;
}

export async function provokeInLab(random: Random): Promise<Pick<OvnEvaluation, 'version' | 'runs'>> {
  const lab = await OvnLab.start(THREE_CHASSIS);
  try {
    const version = /\d[\d.]+/.exec(await lab.appctl(THREE_CHASSIS[0]!, 'ovn-controller', 'version'))![0];
    const policy = await LabPolicy.install(lab, neutronCloud(random, SIZE, THREE_CHASSIS), random);
    const running = await checkerOn(lab);
    const kinds = Object.keys(PROVOCATIONS) as FaultKind[];
    const runs: OvnRun[] = [];
    for (const kind of random.sample(kinds, kinds.length)) runs.push(await run(kind, policy, running, random));
    return { version, runs };
  } finally {
    await lab.stop();
  }
}

function checkerOn(lab: OvnLab): Promise<Checker> {
  const source = ovnSource.parse(lab.source({ settleTime: '500ms', timeout: '1m' }));
  return openChecker(source, 'lab', { settings: { baseFolder: lab.folder, recent: DAY_MS }, env: {} });
}

async function run(kind: FaultKind, policy: LabPolicy, running: Checker, random: Random): Promise<OvnRun> {
  const { lab } = policy;
  const wasHealthy = (await running.check()).report.verdict === 'consistent';
  // So that the last change is not always the faulty one.
  await policy.anyChange().make();
  await lab.sync();

  const fault = await PROVOCATIONS[kind](policy, random);
  const reports = await Promise.all([reportsOf(running), reportsOf(await checkerOn(lab))]);
  const [faulty, showsInCounters] = [await fatesOf(lab, fault.packets), await countersLag(lab, fault)];
  await fault.mend();
  await lab.sync();
  const answersIn = (some: Report[]): Record<Algorithm, JudgedAnswer> =>
    Object.fromEntries(some.map((report) => [report.algorithm, answerOf(report, fault)])) as Record<
      Algorithm,
      JudgedAnswer
    >;
  return {
    kind,
    culprits: fault.culprits.map(objectKey),
    wasHealthy,
    changesFate: String(faulty) !== String(await fatesOf(lab, fault.packets)),
    isDetected: reports.flat().every(({ verdict }) => verdict === 'inconsistent'),
    showsInCounters,
    answers: { running: answersIn(reports[0]), first: answersIn(reports[1]) },
  };
}

/** All get the same reading, which has settled. Where one chassis differs, the paper's get its risk model. */
async function reportsOf(checker: Checker): Promise<Report[]> {
  const check = await checker.check();
  const { fabric, knowledge } = checker;
  const settled = new Checker({ collect: () => fabric.collect(), save: (folder) => fabric.save(folder) }, knowledge);
  const differing = check.results.filter(differs);
  const told = differing.length === 1 ? { ...check, results: differing } : check;
  return Promise.all(
    ALGORITHMS.map(
      async (algorithm) => (algorithm === 'ranked' ? check : await settled.conclude(told, { algorithm })).report,
    ),
  );
}

function answerOf({ hypothesis: [first], rootCauses: [cause] }: Report, fault: Provoked): JudgedAnswer {
  const suspect = first && objectKey(first);
  // Of a deleted ACL, the southbound database keeps only eight digits.
  const isNamed = (key: string): boolean => key === suspect || key.replace(/(?<=^contract:\w{8})-.*/, '') === suspect;
  return {
    suspect,
    cause: cause?.signature,
    isSuspectRight: fault.culprits.map(objectKey).some(isNamed),
    isCauseRight: cause?.signature === fault.cause.signature && cause.switch === fault.cause.switch,
  };
}

async function fatesOf(lab: OvnLab, packets: readonly TracedPacket[]): Promise<boolean[]> {
  const tracer = await SwitchTracer.open(lab);
  try {
    return await Promise.all(packets.map((packet) => tracer.passes(packet)));
  } finally {
    tracer.close();
  }
}

/** A plain change raises no counter, so this does, as Neutron's check of its agents would. */
async function countersLag(lab: OvnLab, { cause }: Provoked): Promise<boolean> {
  const counter = async (name: string): Promise<number> => Number(await lab.nbctl(['get', 'NB_Global', '.', name]));
  const raised = (await counter('nb_cfg')) + 1;
  await lab.nbctl(['set', 'NB_Global', '.', `nb_cfg=${raised}`]);
  const sound = cause.signature === 'controller-degraded' ? [] : THREE_CHASSIS.filter((name) => name !== cause.switch);
  for (const name of sound)
    await until(async () => Number(await lab.sbctl(['get', 'Chassis_Private', name, 'nb_cfg'])) >= raised);
  const lags = async (): Promise<boolean> => Math.min(await counter('sb_cfg'), await counter('hv_cfg')) < raised;
  return (await lags()) && sleep(GRACE_MS).then(lags);
}
