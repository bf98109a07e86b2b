// A service graph as the APIC holds it: its template, its device selection, and its deployed instance.
import { mo, pathOn } from './policy-builders.js';

export interface Device {
  name: string;
  /** The service EPGs that face the consumer and the provider. One tag is one arm. */
  tags: number[];
  /** For each side, the address that is redirected to. Left out, traffic is addressed to the device. */
  addresses?: (string | undefined)[];
  leaf?: number;
  whenDown?: 'permit' | 'deny';
  isCopy?: boolean;
}

export interface Graph {
  devices: Device[];
  contracts: string[];
  name?: string;
  tenant?: string;
  vrf?: string;
  directConnect?: 'consumer' | 'provider';
  filterBetweenNodes?: string;
  /** `none` leaves out the instance, as a configuration export does. */
  configSt?: string;
}

const SIDES = ['consumer', 'provider'];
const link = (className: string, dn: string, tDn: string) => mo(className, { dn, tDn });

export const through = (graph = 'inspect') => mo('vzRsSubjGraphAtt', { tnVnsAbsGraphName: graph });

/** Flat objects, as class queries give them. */
export function serviceGraph(graph: Graph): object[] {
  const { devices, contracts, name = 'inspect', tenant = 'shop', vrf = 'prod', configSt = 'applied' } = graph;
  const home = `uni/tn-${tenant}`;
  const dn = `${home}/AbsGraph-${name}`;
  const nodes = devices.map((device, place) => ({ ...device, node: `N${place + 1}` }));
  const ends = [
    `${dn}/AbsTermNodeCon-T1/AbsTConn`,
    ...nodes.flatMap(({ node, isCopy }) =>
      isCopy ? [] : SIDES.map((side) => `${dn}/AbsNode-${node}/AbsFConn-${side}`),
    ),
    `${dn}/AbsTermNodeProv-T2/AbsTConn`,
  ];
  const connections = Array.from({ length: ends.length / 2 }, (_, place) => {
    const own = `${dn}/AbsConnection-C${place + 1}`;
    const isDirect = place === { consumer: 0, provider: ends.length / 2 - 1, none: -1 }[graph.directConnect ?? 'none'];
    return [
      mo('vnsAbsConnection', { dn: own, directConnect: isDirect ? 'yes' : 'no' }),
      ...ends
        .slice(2 * place, 2 * place + 2)
        .map((end) => link('vnsRsAbsConnectionConns', `${own}/rsabsConnectionConns-[${end}]`, end)),
    ];
  });
  const instances = (configSt === 'none' ? [] : contracts).map(
    (contract) => `${home}/GraphInst_C-[${home}/brc-${contract}]-G-[${dn}]-S-[${home}/ctx-${vrf}]`,
  );

  const ofNodes = nodes.flatMap(({ node, name: device, tags, addresses = [], leaf, whenDown, isCopy }) => {
    const deviceDn = `${home}/lDevVip-${device}`;
    const selection = `${home}/ldevCtx-c-any-g-${name}-n-${node}`;
    const mode = {
      name: node,
      routingMode: addresses.some(Boolean) ? 'Redirect' : 'unspecified',
      isCopy: isCopy ? 'yes' : 'no',
    };
    const connectors = (isCopy ? [] : SIDES).flatMap((side, place) => {
      const arm = tags.length === 1 ? 'arm' : ['outside', 'inside'][place];
      const [lIfCtxDn, redirect] = [`${selection}/lIfCtx-c-${side}`, `${home}/svcCont/svcRedirectPol-${device}-${arm}`];
      const ip = addresses[place];
      const threshold = { thresholdEnable: whenDown ? 'yes' : 'no', thresholdDownAction: whenDown ?? 'permit' };
      return [
        mo('vnsLIfCtx', { dn: lIfCtxDn, connNameOrLbl: side, ctxDn: `${home}/ctx-${vrf}` }),
        link('vnsRsLIfCtxToLIf', `${lIfCtxDn}/rsLIfCtxToLIf`, `${deviceDn}/lIf-${arm}`),
        ...(ip
          ? [
              link('vnsRsLIfCtxToSvcRedirectPol', `${lIfCtxDn}/rsLIfCtxToSvcRedirectPol`, redirect),
              mo('vnsSvcRedirectPol', { dn: redirect, ...threshold }),
              mo('vnsRedirectDest', { dn: `${redirect}/RedirectDest_ip-[${ip}]`, ip }),
            ]
          : []),
        ...(configSt === 'applied' ? instances : []).map((instance) =>
          mo('vnsEPgDef', {
            dn: `${instance}/NodeInst-${node}/LegVNode-0/EPgDef-${side}`,
            pcTag: tags[place] ?? tags[0],
            lIfCtxDn,
          }),
        ),
      ];
    });
    return [
      mo('vnsAbsNode', { dn: `${dn}/AbsNode-${node}`, ...mode }),
      mo('vnsLDevVip', { dn: deviceDn, name: device }),
      ...(leaf ? [link('vnsRsCIfPathAtt', `${deviceDn}/cDev-a/cIf-[1]/rsCIfPathAtt`, pathOn(leaf))] : []),
      mo('vnsLDevCtx', { dn: selection, ctrctNameOrLbl: 'any', graphNameOrLbl: name, nodeNameOrLbl: node }),
      link('vnsRsLDevCtxToLDev', `${selection}/rsLDevCtxToLDev`, deviceDn),
      ...instances.map((instance) => mo('vnsNodeInst', { dn: `${instance}/NodeInst-${node}`, ...mode })),
      ...connectors,
    ];
  });
  return [
    mo('vnsAbsGraph', { dn, name, filterBetweenNodes: graph.filterBetweenNodes ?? 'allow-all' }),
    ...connections.flat(),
    ...instances.map((instance) => mo('vnsGraphInst', { dn: instance, configSt })),
    ...ofNodes,
  ];
}

/** `show service redir info`, for groups given as `number address state`. */
export function redirectInfo(leaf: number, groups: string[]) {
  const rows = groups.map((group) => {
    const [id, address, state = 'enabled'] = group.split(' ');
    return `${id}    destgrp-${id}    dest-[${address}]-[vxlan-2490370]    ${state}`;
  });
  return [
    `leaf${leaf}# show service redir info`,
    'List of Dest Groups',
    'GrpID Name         destination                          operSt',
    '===== ====         ===========                          ======',
    ...rows,
    '',
  ].join('\n');
}
