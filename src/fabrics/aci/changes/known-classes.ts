// What each APIC class means for a prediction. There are thousands, so most are known by their package alone.
import { OPTIONAL_POLICY_CLASSES, POLICY_CLASSES, RN_FORMATS } from '../classes.js';

/**
 * `policy`: rules follow from it. `container`: it holds such objects. `membership`: it moves endpoints between
 * EPGs, but changes no rule. `unmodelled`: it bears on rules in a way that Scout does not know.
 */
export type Bearing = 'policy' | 'container' | 'membership' | 'none' | 'unmodelled' | 'unknown';

const CONTAINER =
  /^(polUni|fv(Tenant|Ap)|l3ext(Out|LNodeP)|l2extOut|mgmtMgmtP|vz(InTerm|OutTerm|TSubj)|infra(Infra|AttEntityP|Generic|ProvAcc)|vns(SvcCont|LDevVip|CDev|CIf))$/;

/** The APIC writes these itself. A reply to a query holds them beside the configuration. */
const OPERATIONAL =
  /^(fabricNode|fvLocale|fvCEp|fvIp|fvRsCEpTo\w+|(fv|vz|l3ext)Rt[A-Z]\w+|vzRFlt\w+|vns(Rt[A-Z]\w+|(Graph|Node|LDev)Inst|RsNodeInstToLDevCtx|EPgDef|EPpInfo))$/;

const POLICY = new Set([...POLICY_CLASSES, ...OPTIONAL_POLICY_CLASSES].filter((name) => !OPERATIONAL.test(name)));

function anyOf(...lines: string[]): string {
  return `(${lines.join(' ').replaceAll(' ', '|')})`;
}

const PACKAGES_WITHOUT_BEARING = anyOf(
  'aaa arp bfd bgp callhome cdp comm config coop copp ctrlr datetime dbg dbgac dhcp dns dwdm eigrp ep event extdev',
  'fabric fault fc fhs file firmware fvns geo health hostprot hsrp igmp infra ip isis l2 l3 lacp leak lldp macsec',
  'maint mcp mld mon mpls nd netflow ospf phys pim pki poe ptp qos rtctrl rtdmc snmp span stats stormctrl stp synce',
  'syslog tacacs tag trig vmm vsan',
);

/** In the packages that hold the policy itself: routing, addresses, interfaces, quality of service and monitoring. */
const CLASSES_WITHOUT_BEARING = anyOf(
  'fvSubnet fvEpRetPol fvEpAnycast fvEpNlb fvEpReachability fvStCEp fvStIp fvVip fvConnInstrPol fvRogueExceptionMac',
  'fvIPSLAMonitoringPol fvTrack(List|Member) fvFBR(Group|Member|oute) fvAEPgLagPolAtt fvCollectionCont fvCepNetCfgPol',
  'fvRs(BDTo|BdTo|CtxTo|BDSubnetTo|Otm)\\w+ fvRs\\w+Pol fvRs(Igmpsn|Mldsn|TrustCtrl|QosRequirement|CtxMcastTo)',
  'fvRs(FcPathAtt|NdPfxPol|StCEpToPathEp|StCEpToNode) fvEpTags fvUplinkOrderCont fvAccP fvDomDef',
  'l3ext(LIfP|VirtualLIfP|Ip|Member|DomP|LoopBackIfP|InfraNodeP|ConsLbl|ProvLbl|DefaultRouteLeakP|RouteTagPol)',
  'l3extVrfValidationPol l3extRs(PathL3OutAtt|DynPathAtt|L3DomAtt|InstPToProfile|InstPToNatMappingEPg)',
  'l3extRs(SubnetToProfile|SubnetToRtSumm) l3extRs\\w+Pol l2ext(DomP|LNodeP|LIfP|RsL2DomAtt|RsPathL2OutAtt)',
  'mgmt(OoB|InstP|Subnet|ExtMgmtEntity|RsOoB\\w+|RsInBStNode|Grp|NodeGrp|StaticRoute) vzOOBBrCP vzRsSdwanPol',
  'vns(RtrCfg|LIf|CCred|CCredSecret|CMgmt|BackupPol|RedirectHealthGroup|AbsFuncConn|AbsTermConn|InTerm|OutTerm)',
  'vnsMscGraphXlateCont vnsAbsFuncProfContr',
  'vnsAbsTermNode(Con|Prov) vnsRs(CIfAttN?|ALDevTo\\w*DomP|CDevToCtrlrP|MDevAtt|MetaIf|LDevCtxToRtrCfg|BackupPol)',
  'vnsRs(RedirectHealthGroup|IPSLAMonitoringPol|LIfCtxToCustQosPol|DefaultScopeToTerm|NodeToMFunc|MConnAtt)',
);

const WITHOUT_BEARING = new RegExp(`^(${PACKAGES_WITHOUT_BEARING}[A-Z]\\w*|${CLASSES_WITHOUT_BEARING})$`);
const MEMBERSHIP = /^fv(S?Crtrn|(Ip|Mac|Vm|Dns|IdGroup)Attr|Ep(Ip|Mac)Tag)$/;
const UNMODELLED = /^(vns[A-Z]\w*|fvRemoteId|fvSiteAssociated|fvRsTnDenyRule|fvLIfCtxSelector)$/;

export function bearingOf(className: string): Bearing {
  if (POLICY.has(className)) return 'policy';
  if (CONTAINER.test(className)) return 'container';
  if (MEMBERSHIP.test(className)) return 'membership';
  if (OPERATIONAL.test(className) || WITHOUT_BEARING.test(className)) return 'none';
  return UNMODELLED.test(className) ? 'unmodelled' : 'unknown';
}

const NAMING = new Map([...RN_FORMATS].map(([className, format]) => [className, format.match(/(?<=\{)\w+/g) ?? []]));

/** The attributes that stand in the class's RN. */
export function namingOf(className: string): readonly string[] {
  return NAMING.get(className) ?? [];
}

/** Undefined for a class whose RN is not known, or when a naming attribute is absent. */
export function buildRn(className: string, attributes: Readonly<Record<string, unknown>>): string | undefined {
  if (namingOf(className).some((name) => attributes[name] === undefined)) return undefined;
  return RN_FORMATS.get(className)?.replace(/\{(\w+)\}/g, (_, name: string) => String(attributes[name]));
}

const RN_PATTERNS = new Map(
  [...RN_FORMATS].map(([className, format]) => {
    const pattern = format.replace(/[[\]]/g, '\\$&').replace(/\{(\w+)\}/g, '(?<$1>.*)');
    return [className, new RegExp(`^${pattern}$`)];
  }),
);

/** The naming attributes in `rn`. Undefined when it is not an RN of that class. */
export function parseRn(className: string, rn: string): Record<string, string> | undefined {
  const found = RN_PATTERNS.get(className)?.exec(rn);
  return found ? { ...found.groups } : undefined;
}

/** The class that an RN belongs to; of several, the first. */
export function classOfRn(rn: string): string | undefined {
  return [...RN_FORMATS.keys()].find((className) => parseRn(className, rn));
}

const GROUPS = 'fvAEPg fvESg l3extInstP mgmtInB';

/** By parent, the classes that only it can hold. */
const CHILDREN: [parents: string, children: string][] = [
  ['polUni', 'fvTenant infraInfra'],
  [
    'fvTenant',
    'vnsAbsGraph vnsLDevCtx vnsLDevVip vnsSvcCont fvAp fvCtx fvBD l3extOut l2extOut vzBrCP vzCPIf vzTaboo vzFilter',
  ],
  ['fvAp', 'fvAEPg fvESg'],
  ['fvCtx', 'vzAny'],
  ['fvBD', 'fvRsCtx'],
  ['fvAEPg', 'fvRsBd fvRsPathAtt fvRsNodeAtt fvRsDomAtt'],
  ['fvESg', 'fvRsScope fvEPgSelector'],
  [GROUPS, 'fvRsCons fvRsProv fvRsConsIf fvRsProtBy fvRsIntraEpg fvRsSecInherited'],
  ['vzAny', 'vzRsAnyToCons vzRsAnyToProv vzRsAnyToConsIf'],
  ['l3extOut', 'l3extInstP l3extRsEctx l3extLNodeP'],
  ['l3extLNodeP', 'l3extRsNodeL3OutAtt'],
  ['l3extInstP', 'l3extSubnet'],
  ['vzBrCP', 'vzSubj'],
  ['vzSubj', 'vzRsSubjFiltAtt vzInTerm vzOutTerm vzRsSubjGraphAtt'],
  ['vzInTerm vzOutTerm', 'vzRsFiltAtt'],
  ['vzFilter', 'vzEntry'],
  ['vzCPIf', 'vzRsIf'],
  ['vzTaboo', 'vzTSubj'],
  ['vzTSubj', 'vzRsDenyRule'],
];

const PARENTS = new Map(
  CHILDREN.flatMap(([parents, children]) => children.split(' ').map((child) => [child, parents.split(' ')] as const)),
);

/** The classes that can hold this one; undefined where that is not known. */
export function parentClassesOf(className: string): readonly string[] | undefined {
  return PARENTS.get(className);
}
