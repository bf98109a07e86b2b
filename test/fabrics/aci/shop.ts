// The small tenant that most of these tests start from.
import { check } from './checking.js';
import { bothWays, IMPLICIT, type Row, SCOPE, session } from './leaf-builders.js';
import { app, consumes, contract, epg, filter, on, provides, tcp, tenant, vrf } from './policy-builders.js';

export const [WEB, DB, OPS] = [32771, 32772, 32773];
export const VRF_TAG = 16386;

const FILTERS = [
  filter({ name: 'ssh' }, tcp('ssh')),
  filter({ name: 'http' }, tcp('http')),
  filter({ name: 'https' }, tcp(443)),
  filter({ name: 'sql' }, tcp(5432)),
];

export const prod = (attributes = {}, ...children: object[]) =>
  vrf('prod', { scope: SCOPE, pcTag: VRF_TAG, ...attributes }, ...children);

export const web = (...children: object[]) => epg('web', WEB, 'prod', ...children);
export const db = (...children: object[]) => epg('db', DB, 'prod', ...children);
export const ops = (...children: object[]) => epg('ops', OPS, 'prod', ...children);

export const shop = (...children: object[]) => tenant('shop', ...FILTERS, contract('sql', ['sql']), ...children);

/** Web uses the database, and both are on leaf 101, as is ops. */
export const SHOP = shop(
  ...prod(),
  app('app', web(on(101), consumes('sql')), db(on(101), provides('sql')), ops(on(101))),
);

export const SQL_ROWS = bothWays(WEB, DB, 5432);
export const SHOP_ROWS = [...IMPLICIT, ...SQL_ROWS];

export const SQL_MISSING = [
  '101 missing shop/app/db > shop/app/web tcp from port 5432 permit',
  '101 missing shop/app/web > shop/app/db tcp/5432 permit',
];

export const WEB_DN = 'uni/tn-shop/ap-app/epg-web';
export const DB_DN = 'uni/tn-shop/ap-app/epg-db';
export const OPS_DN = 'uni/tn-shop/ap-app/epg-ops';

/** A policy, and leaves that hold the implicit rules and the given rows. */
export function folderOf(policy: object, rows: Record<number, Row[]>, implicit = IMPLICIT) {
  const sessions = Object.entries(rows).map(([leaf, own]) => [
    `${leaf}.txt`,
    session(Number(leaf), [...implicit, ...own]),
  ]);
  return { 'policy.json': policy, ...Object.fromEntries(sessions) };
}

export const checkLeaves = (...given: Parameters<typeof folderOf>) => check(folderOf(...given));
