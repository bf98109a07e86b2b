// The attributes that Scout reads. No other is saved: a description or an annotation can hold anything.
import { CAPACITY_CLASS, HEALTH_CLASSES, HISTORY_CLASSES } from './classes.js';

function words(...lines: string[]): readonly string[] {
  return lines.join(' ').split(' ');
}

const OF_ENTRY =
  'etherT prot sFromPort sToPort dFromPort dToPort tcpRules icmpv4T icmpv6T arpOpc applyToFrag matchDscp stateful portZero pzDirection';

const OF_POLICY = words(
  'name id scope pcTag pcTagAllocSrc pcEnfPref prefGrMemb shutdown intent revFltPorts action priorityOverride',
  'fwdId revId tDn state stateQual instrImedcy matchEpgDn mac lcC ip addr fabricPathDn esgUsegDn',
  'pcEnfDir otherPcTag matchExpression epgDn tnInfraAttEntityPName',
  'matchT consMatchT provMatchT isComplement tag field consRegex provRegex tnVnsAbsGraphName',
  'filterBetweenNodes routingMode isCopy directConnect ctrctNameOrLbl graphNameOrLbl nodeNameOrLbl connNameOrLbl ctxDn',
  'thresholdEnable thresholdDownAction ctrctDn graphDn scopeDn configSt lIfCtxDn',
  'tnVzBrCPName tnVzCPIfName tnVzTabooName tnVzFilterName tnFvBDName tnFvCtxName',
);

const OF_LOGS = words(
  'id code cause severity descr created lastTransition lc affected ind user changeSet health nodeName nodeId svcName modTs',
);

const BY_CLASS = new Map<string, readonly string[]>([
  ['fabricNode', words('id name role version fabricSt lastStateModTs modTs')],
  ['vzEntry', words('name', OF_ENTRY)],
  ['vzEntryPortZero', words('name direction', OF_ENTRY)],
  ['vzRFltE', words('name', OF_ENTRY)],
  ['actrlEntry', words('name', OF_ENTRY)],
  ['actrlRule', words('id scopeId sPcTag dPcTag fltId action prio operSt operStQual type intent modTs')],
  ['svcredirDestGrp', words('id operSt operStQual modTs')],
  [CAPACITY_CLASS, words('polUsageCum polUsageCapCum')],
  ...[...HISTORY_CLASSES, ...HEALTH_CLASSES].map((className) => [className, OF_LOGS] as const),
]);

export const USED_ATTRIBUTES: ReadonlySet<string> = new Set([
  'dn',
  'rn',
  ...OF_POLICY,
  ...[...BY_CLASS.values()].flat(),
]);

interface Attributed {
  className: string;
  attributes: Readonly<Record<string, string | undefined>>;
}

export function usedAttributesOf(className: string): readonly string[] {
  return BY_CLASS.get(className) ?? OF_POLICY;
}

/** The object without the attributes that have no bearing on a report. */
export function usedPart<Item extends Attributed>(object: Item): Item {
  const attributes: Record<string, string> = {};
  for (const name of usedAttributesOf(object.className)) {
    const value = object.attributes[name];
    if (value !== undefined) attributes[name] = value;
  }
  return { ...object, attributes };
}
