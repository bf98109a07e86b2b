// The APIC classes that Scout reads. Each has the form of its RN, because children in a reply or an export
// often come with neither `dn` nor `rn`; `{name}` stands for that attribute.

/** Every release has these, and a policy without one of them cannot be judged. */
const POLICY = {
  fabricNode: 'node-{id}',
  fvCtx: 'ctx-{name}',
  fvBD: 'BD-{name}',
  fvRsCtx: 'rsctx',
  fvAEPg: 'epg-{name}',
  fvRsBd: 'rsbd',
  fvRsCons: 'rscons-{tnVzBrCPName}',
  fvRsProv: 'rsprov-{tnVzBrCPName}',
  fvRsConsIf: 'rsconsIf-{tnVzCPIfName}',
  fvRsProtBy: 'rsprotBy-{tnVzTabooName}',
  fvRsPathAtt: 'rspathAtt-[{tDn}]',
  fvRsNodeAtt: 'rsnodeAtt-[{tDn}]',
  fvRsDomAtt: 'rsdomAtt-[{tDn}]',
  fvLocale: 'node-{id}',
  l3extRsEctx: 'rsectx',
  l3extRsNodeL3OutAtt: 'rsnodeL3OutAtt-[{tDn}]',
  l3extInstP: 'instP-{name}',
  l3extSubnet: 'extsubnet-[{ip}]',
  vzAny: 'any',
  vzRsAnyToCons: 'rsanyToCons-{tnVzBrCPName}',
  vzRsAnyToProv: 'rsanyToProv-{tnVzBrCPName}',
  vzRsAnyToConsIf: 'rsanyToConsIf-{tnVzCPIfName}',
  vzBrCP: 'brc-{name}',
  vzSubj: 'subj-{name}',
  vzRsSubjFiltAtt: 'rssubjFiltAtt-{tnVzFilterName}',
  vzRsFiltAtt: 'rsfiltAtt-{tnVzFilterName}',
  vzRsSubjGraphAtt: 'rsSubjGraphAtt',
  vzCPIf: 'cif-{name}',
  vzRsIf: 'rsif',
  vzTaboo: 'taboo-{name}',
  vzRsDenyRule: 'rsdenyRule-{tnVzFilterName}',
  vzFilter: 'flt-{name}',
  vzEntry: 'e-{name}',
} as const;

/** An APIC that does not know one of these classes has no such objects. */
const OPTIONAL_POLICY = {
  fvESg: 'esg-{name}',
  fvRsScope: 'rsscope',
  fvEPgSelector: 'epgselector-[{matchEpgDn}]',
  fvEPSelector: 'epselector-[{matchExpression}]',
  fvTagSelector: 'tagselectorkey-[{matchKey}]-value-[{matchValue}]',
  fvRsAepAtt: 'rsaepAtt-{tnInfraAttEntityPName}',
  vzEntryPortZero: 'epz-{name}',
  fvRsIntraEpg: 'rsintraEpg-{tnVzBrCPName}',
  fvRsSecInherited: 'rssecInherited-[{tDn}]',
  infraRsFuncToEpg: 'rsfuncToEpg-[{tDn}]',
  l2extInstP: 'instP-{name}',
  l2extRsEBd: 'rseBd',
  mgmtInB: 'inb-{name}',
  mgmtRsMgmtBD: 'rsmgmtBD',
  vzRsGraphAtt: 'rsGraphAtt',
  vzRsInTermGraphAtt: 'rsInTermGraphAtt',
  vzRsOutTermGraphAtt: 'rsOutTermGraphAtt',
  vzConsLbl: 'conslbl-{name}',
  vzProvLbl: 'provlbl-{name}',
  vzConsSubjLbl: 'conssubjlbl-{name}',
  vzProvSubjLbl: 'provsubjlbl-{name}',
  vzConsCtrctLbl: 'cCtrctLbl-{name}',
  vzProvCtrctLbl: 'pCtrctLbl-{name}',
  vzException: 'excp-{name}',
  // Service graphs as configured.
  vnsAbsGraph: 'AbsGraph-{name}',
  vnsAbsNode: 'AbsNode-{name}',
  vnsRsNodeToLDev: 'rsNodeToLDev',
  vnsAbsConnection: 'AbsConnection-{name}',
  vnsRsAbsConnectionConns: 'rsabsConnectionConns-[{tDn}]',
  vnsLDevCtx: 'ldevCtx-c-{ctrctNameOrLbl}-g-{graphNameOrLbl}-n-{nodeNameOrLbl}',
  vnsRsLDevCtxToLDev: 'rsLDevCtxToLDev',
  vnsLIfCtx: 'lIfCtx-c-{connNameOrLbl}',
  vnsRsLIfCtxToLIf: 'rsLIfCtxToLIf',
  vnsRsLIfCtxToBD: 'rsLIfCtxToBD',
  vnsRsLIfCtxToInstP: 'rsLIfCtxToInstP',
  vnsRsLIfCtxToSvcRedirectPol: 'rsLIfCtxToSvcRedirectPol',
  vnsSvcRedirectPol: 'svcRedirectPol-{name}',
  vnsRedirectDest: 'RedirectDest_ip-[{ip}]',
  vnsRsCIfPathAtt: 'rsCIfPathAtt',
  // And as the APIC has deployed them.
  vnsGraphInst: 'GraphInst_C-[{ctrctDn}]-G-[{graphDn}]-S-[{scopeDn}]',
  vnsNodeInst: 'NodeInst-{name}',
  vnsRsNodeInstToLDevCtx: 'rsNodeInstToLDevCtx',
  vnsEPgDef: 'EPgDef-{name}',
  vnsEPpInfo: 'EPpInfo-{name}',
} as const;

/** They tell where an on-demand EPG must have its rules by now, and which EPG an address is in. */
const ENDPOINTS = { fvCEp: 'cep-{mac}', fvIp: 'ip-[{addr}]', fvRsCEpToPathEp: 'rscEpToPathEp-[{tDn}]' } as const;

/** Used when saved output has them, and never asked for: a leaf's resolved model, and an export's resolved filters. */
export const RESOLVED_CLASSES: readonly string[] = ['fvIfConn', 'vlanCktEp', 'vzToEPg', 'vzRFltE'];

/** Under one leaf's `sys/actrl`. */
const LEAF_RULES = {
  actrlRule: 'rule-{scopeId}-s-{sPcTag}-d-{dPcTag}-f-{fltId}',
  actrlEntry: 'ent-{name}',
} as const;

/** Where a leaf's redirects lead, and whether those destinations are up. */
const LEAF_REDIRECTS = {
  actrlRsToRedirDestGrp: 'rstoRedirDestGrp',
  svcredirDestGrp: 'destgrp-{id}',
  svcredirRsDestAtt: 'rsdestAtt-[{tDn}]',
} as const;

/** Only on the way to the classes above. */
const CONTAINERS = {
  polUni: 'uni',
  fvTenant: 'tn-{name}',
  fvAp: 'ap-{name}',
  l3extOut: 'out-{name}',
  l3extLNodeP: 'lnodep-{name}',
  l2extOut: 'l2out-{name}',
  mgmtMgmtP: 'mgmtp-{name}',
  vzInTerm: 'intmnl',
  vzOutTerm: 'outtmnl',
  vzTSubj: 'tsubj-{name}',
  infraInfra: 'infra',
  infraAttEntityP: 'attentp-{name}',
  infraGeneric: 'gen-{name}',
  infraProvAcc: 'provacc',
  vnsSvcCont: 'svcCont',
  vnsLDevVip: 'lDevVip-{name}',
  vnsCDev: 'cDev-{name}',
  vnsCIf: 'cIf-[{name}]',
  vnsLegVNode: 'LegVNode-0',
  actrlScope: 'scope-{id}',
  actrlFlt: 'filt-{id}',
  faultInst: 'fault-{code}',
} as const;

export const POLICY_CLASSES: readonly string[] = Object.keys(POLICY);
export const OPTIONAL_POLICY_CLASSES: readonly string[] = Object.keys(OPTIONAL_POLICY);
export const ENDPOINT_CLASSES: readonly string[] = Object.keys(ENDPOINTS);
export const LEAF_REDIRECT_CLASSES: readonly string[] = Object.keys(LEAF_REDIRECTS);
/** All that belongs to one leaf's table. */
export const LEAF_CLASSES: readonly string[] = [...Object.keys(LEAF_RULES), ...LEAF_REDIRECT_CLASSES];

/** Policy CAM usage, one object a leaf. */
export const CAPACITY_CLASS = 'eqptcapacityPolUsage5min';

/** Contracts that the APIC has yet to process. */
export const PENDING_CLASS = 'fvPndgCtrct';

/** Histories, to be read within a window on `created`. Without them a check still has its verdict. */
export const HISTORY_CLASSES: readonly string[] = ['aaaModLR', 'faultRecord'];

/** The present health of the fabric: faults, the controller cluster and core files. Also optional. */
export const HEALTH_CLASSES: readonly string[] = [
  'faultInst',
  'infraWiNode',
  'svccoreNode',
  'svccoreCtrlr',
  PENDING_CLASS,
];

export const RN_FORMATS: ReadonlyMap<string, string> = new Map(
  Object.entries({ ...POLICY, ...OPTIONAL_POLICY, ...ENDPOINTS, ...LEAF_RULES, ...LEAF_REDIRECTS, ...CONTAINERS }),
);

/** Every class that has a bearing on a report. No other is kept or saved, so that no secret can be. */
export const USED_CLASSES: ReadonlySet<string> = new Set([
  ...POLICY_CLASSES,
  ...OPTIONAL_POLICY_CLASSES,
  ...ENDPOINT_CLASSES,
  ...RESOLVED_CLASSES,
  ...LEAF_CLASSES,
  CAPACITY_CLASS,
  ...HISTORY_CLASSES,
  ...HEALTH_CLASSES,
]);
