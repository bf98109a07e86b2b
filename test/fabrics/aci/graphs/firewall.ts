// Web reaches the database through a firewall with one arm.
import { type Device, type Graph, serviceGraph, through } from '../graph-builders.js';
import type { Row } from '../leaf-builders.js';
import { app, consumes, mo, on, provides, reply, subject, uses } from '../policy-builders.js';
import { DB, db, prod, shop, WEB, web } from '../shop.js';

export const [FW, FW_INSIDE, LB, LB_INSIDE] = [49170, 49171, 49172, 49173];
export const FIREWALL: Device = { name: 'fw-1', tags: [FW], addresses: ['10.9.0.1', '10.9.0.1'] };

export const inspected = (name = 'guarded', scope = 'context') =>
  mo('vzBrCP', { name, scope }, subject('main', uses('http'), through()));

export const graphOf = (graph: Partial<Graph> = {}) =>
  serviceGraph({ devices: [FIREWALL], contracts: ['guarded'], ...graph });

export const guarded = (graph: Partial<Graph> = {}, dbLeaf = 101, ...more: object[]) =>
  reply(
    shop(...prod(), inspected(), app('app', web(on(101), consumes('guarded')), db(on(dbLeaf), provides('guarded')))),
    ...graphOf(graph),
    ...more,
  );

export const redirect = (
  src: number,
  dst: number,
  filter: number | string,
  group = 1,
  priority = 'fully_qual(7)',
): Row => `${src} ${dst} ${filter} redir(destgrp-${group}) ${priority}`;

export const permit = (src: number, dst: number, filter: number | string = 'default', priority?: string): Row =>
  `${src} ${dst} ${filter} permit ${priority ?? (filter === 'default' ? 'src_dst_any(9)' : 'fully_qual(7)')}`;

export const oneArm = (consumer = WEB, provider = DB) => [
  redirect(consumer, provider, 80),
  redirect(provider, consumer, 81),
  permit(FW, provider),
  permit(FW, consumer, 81),
];

export const asPermit = (row: Row) => row.replace(/redir\(.*?\)/, 'permit');
