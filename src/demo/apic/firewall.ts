import { pathOn, type Tenant } from './tenant.js';

const SIDES = ['consumer', 'provider'];

/** Redirects a contract's traffic, both ways, through a firewall with one arm: as configured, and as deployed. */
export function addFirewall(
  tenant: Tenant,
  contract: string,
  { name, leaf, ip }: { name: string; leaf: string; ip: string },
): void {
  const { tree, dn, scope } = tenant;
  const [contractDn, vrf, bd] = [`${dn}/brc-${contract}`, `${dn}/ctx-prod`, `${dn}/BD-main`];
  const graphName = `via-${name}`;
  const node = { name: 'N1', routingMode: 'Redirect', isCopy: 'no', funcType: 'GoTo' };

  const device = tree.put('vnsLDevVip', `${dn}/lDevVip-${name}`, { name, svcType: 'FW', devtype: 'PHYSICAL' });
  const arm = tree.put('vnsLIf', `${device}/lIf-arm`, { name: 'arm' });
  tenant.point('vnsRsCIfPathAtt', `${device}/cDev-${name}/cIf-[arm]/rsCIfPathAtt`, pathOn(leaf));
  const redirect = tree.put('vnsSvcRedirectPol', `${dn}/svcCont/svcRedirectPol-${name}`, {
    name,
    thresholdEnable: 'no',
    thresholdDownAction: 'permit',
  });
  tree.put('vnsRedirectDest', `${redirect}/RedirectDest_ip-[${ip}]`, { ip, mac: '02:00:00:00:0F:01' });

  const graph = tree.put('vnsAbsGraph', `${dn}/AbsGraph-${graphName}`, {
    name: graphName,
    filterBetweenNodes: 'allow-all',
  });
  tree.put('vnsAbsNode', `${graph}/AbsNode-N1`, node);
  tenant.point('vzRsSubjGraphAtt', `${contractDn}/subj-main/rsSubjGraphAtt`, graph, { tnVnsAbsGraphName: graphName });
  const selection = tree.put('vnsLDevCtx', `${dn}/ldevCtx-c-${contract}-g-${graphName}-n-N1`, {
    ctrctNameOrLbl: contract,
    graphNameOrLbl: graphName,
    nodeNameOrLbl: 'N1',
  });
  tenant.point('vnsRsLDevCtxToLDev', `${selection}/rsLDevCtxToLDev`, device);

  const instance = tree.put('vnsGraphInst', `${dn}/GraphInst_C-[${contractDn}]-G-[${graph}]-S-[${vrf}]`, {
    ctrctDn: contractDn,
    graphDn: graph,
    scopeDn: vrf,
    configSt: 'applied',
  });
  tree.put('vnsNodeInst', `${instance}/NodeInst-N1`, node);
  tenant.point('vnsRsNodeInstToLDevCtx', `${instance}/NodeInst-N1/rsNodeInstToLDevCtx`, selection);
  const serviceEpg = `${dn}/LDevInst-[${device}]-ctx-prod/G-${name}ctxprod-N-main-C-arm`;
  const pcTag = tree.get(serviceEpg)?.attributes.pcTag ?? tenant.newTag();
  tree.put('vnsEPpInfo', serviceEpg, { name: 'arm', pcTag, scope });
  tree.put('fvLocale', `uni/epp/fv-[${serviceEpg}]/node-${leaf}`, { id: leaf });

  for (const [place, side] of SIDES.entries()) {
    const connector = tree.put('vnsAbsFuncConn', `${graph}/AbsNode-N1/AbsFConn-${side}`, { name: side });
    const terminal = `${graph}/${place === 0 ? 'AbsTermNodeCon-T1' : 'AbsTermNodeProv-T2'}/AbsTConn`;
    const connection = tree.put('vnsAbsConnection', `${graph}/AbsConnection-C${place + 1}`, {
      name: `C${place + 1}`,
      directConnect: 'no',
    });
    for (const end of [terminal, connector])
      tenant.point('vnsRsAbsConnectionConns', `${connection}/rsabsConnectionConns-[${end}]`, end);
    const lIfCtxDn = tree.put('vnsLIfCtx', `${selection}/lIfCtx-c-${side}`, {
      connNameOrLbl: side,
      ctxDn: vrf,
      l3Dest: 'yes',
    });
    tenant.point('vnsRsLIfCtxToLIf', `${lIfCtxDn}/rsLIfCtxToLIf`, arm);
    tenant.point('vnsRsLIfCtxToBD', `${lIfCtxDn}/rsLIfCtxToBD`, bd);
    tenant.point('vnsRsLIfCtxToSvcRedirectPol', `${lIfCtxDn}/rsLIfCtxToSvcRedirectPol`, redirect);
    tree.put('vnsEPgDef', `${instance}/NodeInst-N1/LegVNode-0/EPgDef-${side}`, { name: side, pcTag, lIfCtxDn });
  }
}
