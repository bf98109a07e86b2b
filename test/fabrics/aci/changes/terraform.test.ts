import { describe, expect, it } from 'vitest';
import { readChange } from '../../../../src/fabrics/aci/changes/read-change.js';

const T = 'uni/tn-shop';
const SECRET = 'hunter2-Zq9';

function resource(address: string, change: object) {
  const [, module_address, type] = /^(?:(module\..+)\.)?(\w+)\.[\w-]+(\[.+\])?$/.exec(address)!;
  return { address, module_address, mode: 'managed', type, change };
}

const create = (address: string, after: object, after_unknown = {}, more = {}) =>
  resource(address, {
    actions: ['create'],
    before: null,
    after,
    after_unknown: { id: true, ...after_unknown },
    ...more,
  });
const update = (address: string, before: object, after: object, after_unknown = {}) =>
  resource(address, { actions: ['update'], before, after: { ...before, ...after }, after_unknown });
const destroy = (address: string, before: object) => resource(address, { actions: ['delete'], before, after: null });
const refers = (...addresses: string[]) => ({ references: addresses.flatMap((it) => [`${it}.id`, it]) });
const configured = (all: Record<string, object>) =>
  Object.entries(all).map(([address, expressions]) => ({ address, expressions }));

function read(resource_changes: object[], root_module?: object, more = {}) {
  const plan = { format_version: '1.2', resource_changes, configuration: root_module && { root_module }, ...more };
  const change = readChange(JSON.stringify(plan), 'plan.json');
  return {
    ...change,
    steps: change.edits.map(({ action, dn }) => `${action} ${dn.replace(`${T}/`, '')}`),
    reasons: change.gaps.map(({ subject, reason }) => `${subject}: ${reason}`),
  };
}

const filter = (name: string, address = `aci_filter.${name}`) => create(address, { tenant_dn: T, name });
const entry = (address = 'aci_filter_entry.e') =>
  create(address, { name: 'e', prot: 'tcp' }, { filter_dn: true, stateful: true });

describe('a value that is unknown until apply', () => {
  it('is rebuilt through a chain of parents', () => {
    const { steps, edits, reasons } = read(
      [entry(), create('aci_filter.f', { name: 'f' }, { tenant_dn: true }), create('aci_tenant.t', { name: 'shop' })],
      {
        resources: configured({
          'aci_filter_entry.e': { filter_dn: refers('aci_filter.f') },
          'aci_filter.f': { tenant_dn: refers('aci_tenant.t') },
        }),
      },
    );
    expect([steps, reasons]).toEqual([[`put ${T}`, 'put flt-f', 'put flt-f/e-e'], []]);
    expect(edits[2].attributes).toEqual({ name: 'e', prot: 'tcp' });
  });

  it("is followed through a module's variable and another's output", () => {
    const { steps } = read(
      [entry('module.entries["x.y"].aci_filter_entry.e'), filter('f', 'module.base.aci_filter.f')],
      {
        module_calls: {
          base: { module: { outputs: { dn: { expression: refers('aci_filter.f') } } } },
          entries: {
            expressions: { parent: { references: ['module.base.dn', 'module.base'] } },
            module: { resources: configured({ 'aci_filter_entry.e': { filter_dn: { references: ['var.parent'] } } }) },
          },
        },
      },
    );
    expect(steps).toEqual(['put flt-f', 'put flt-f/e-e']);
  });

  it('is found within a list', () => {
    const values = {
      contract_dn: `${T}/brc-c`,
      name: 's',
      relation_vz_rs_subj_filt_att: ['uni/tn-common/flt-arp', null],
    };
    const { steps } = read(
      [create('aci_contract_subject.s', values, { relation_vz_rs_subj_filt_att: [false, true] }), filter('f')],
      {
        resources: configured({ 'aci_contract_subject.s': { relation_vz_rs_subj_filt_att: refers('aci_filter.f') } }),
      },
    );
    expect(steps.slice(2)).toEqual(['put brc-c/subj-s/rssubjFiltAtt-arp', 'put brc-c/subj-s/rssubjFiltAtt-f']);
  });

  it.each([
    ['a local', { references: ['local.filter'] }],
    ['a conditional', refers('aci_filter.f["a"]', 'aci_filter.f["b"]')],
    ['each.key with several instances', { references: ['aci_filter.f', 'each.key'] }],
    ['an id of the wrong class', refers('aci_tenant.t')],
    ['itself', refers('aci_filter_entry.e')],
  ])('is not guessed from %s', (_, filter_dn) => {
    const others = [
      filter('a', 'aci_filter.f["a"]'),
      filter('b', 'aci_filter.f["b"]'),
      create('aci_tenant.t', { name: 'shop' }),
    ];
    const { reasons } = read([entry(), ...others], { resources: configured({ 'aci_filter_entry.e': { filter_dn } }) });
    expect(reasons).toEqual([expect.stringMatching(/^aci_filter_entry.e: its filter_dn is unknown until apply/)]);
  });

  it('is no obstacle when nobody configured it, and is one when somebody did', () => {
    const change = [create('aci_filter_entry.e', { name: 'e', filter_dn: `${T}/flt-f` }, { d_to_port: true })];
    expect(read(change, { resources: configured({ 'aci_filter_entry.e': {} }) }).reasons).toEqual([]);
    const random = { d_to_port: { references: ['random_integer.p.result'] } };
    expect(read(change, { resources: configured({ 'aci_filter_entry.e': random }) }).reasons).toHaveLength(1);
  });
});

describe('an action', () => {
  const web = { parent_dn: `${T}/ap-a`, name: 'web' };

  it('deletes the relations that an update drops, in either spelling', () => {
    const oldStyle = update(
      'aci_application_epg.w',
      { ...web, relation_fv_rs_cons: [`${T}/brc-a`] },
      { relation_fv_rs_cons: [`${T}/brc-b`] },
    );
    const listed = (contract_name: string) => ({ relation_to_consumed_contracts: [{ contract_name }] });
    for (const change of [oldStyle, update('aci_application_epg.w', { ...web, ...listed('a') }, listed('b'))]) {
      expect(read([change]).steps).toEqual([
        'delete ap-a/epg-web/rscons-a',
        'put ap-a/epg-web',
        'put ap-a/epg-web/rscons-b',
      ]);
    }
  });

  it('keeps the relations that an update only recomputes', () => {
    const before = { ...web, relation_to_consumed_contracts: [{ contract_name: 'a' }] };
    const change = update(
      'aci_application_epg.w',
      before,
      { relation_to_consumed_contracts: undefined, admin_state: 'yes' },
      { relation_to_consumed_contracts: true },
    );
    const { steps, edits } = read([change], {
      resources: configured({ 'aci_application_epg.w': { admin_state: {} } }),
    });
    expect([steps, edits[0].attributes.shutdown]).toEqual([['put ap-a/epg-web'], 'yes']);
  });

  it.each([[['delete', 'create']], [['create', 'delete']]])('that is %j replaces the object', (actions) => {
    const change = resource('aci_filter.f', {
      actions,
      before: { tenant_dn: T, name: 'a' },
      after: { tenant_dn: T, name: 'b' },
    });
    expect(read([change]).steps).toEqual(['delete flt-a', 'put flt-b']);
  });

  it('changes nothing when it forgets an object, reads one, or destroys vzAny', () => {
    const quiet = ['forget', 'no-op', 'read'].map((action) =>
      resource('aci_filter.f', { actions: [action], before: { tenant_dn: T, name: 'a' } }),
    );
    expect(read([...quiet, destroy('aci_any.a', { vrf_dn: `${T}/ctx-v` })])).toMatchObject({ edits: [], gaps: [] });
  });
});

describe('a resource', () => {
  it('can be a subject with a filter for each direction', () => {
    const values = {
      contract_dn: `${T}/brc-c`,
      name: 's',
      consumer_to_provider: [{ relation_vz_rs_filt_att: [{ filter_dn: `${T}/flt-a`, action: 'deny' }] }],
      provider_to_consumer: [],
    };
    const { edits } = read([create('aci_contract_subject.s', values)]);
    expect(edits.at(-1)).toMatchObject({ dn: `${T}/brc-c/subj-s/intmnl/rsfiltAtt-a`, attributes: { action: 'deny' } });
  });

  it('can be a contract that makes filters beside it', () => {
    const filter = [{ filter_name: 'f', filter_entry: [{ filter_entry_name: 'e', tcp_rules: ['ack', 'syn'] }] }];
    const { steps, edits } = read([create('aci_contract.c', { tenant_dn: T, name: 'c', filter })]);
    expect([steps, edits[2].attributes.tcpRules]).toEqual([['put brc-c', 'put flt-f', 'put flt-f/e-e'], 'ack,syn']);
  });

  it('can be aci_rest_managed, with children, and with content to post when it is destroyed', () => {
    const child = (name: string) => ({
      child: [{ rn: `rscons-${name}`, class_name: 'fvRsCons', content: { tnVzBrCPName: name } }],
    });
    const epg = { dn: `${T}/ap-a/epg-web`, class_name: 'fvAEPg', content: { name: 'web', descr: null } };
    expect(read([update('aci_rest_managed.e', { ...epg, ...child('a') }, child('b'))]).steps).toEqual([
      'delete ap-a/epg-web/rscons-a',
      'put ap-a/epg-web',
      'put ap-a/epg-web/rscons-b',
    ]);
    const { edits } = read([destroy('aci_rest_managed.e', { ...epg, content_on_destroy: { shutdown: 'yes' } })]);
    expect(edits).toMatchObject([{ action: 'put', attributes: { shutdown: 'yes' } }]);
  });

  it('can be aci_rest with a payload in YAML', () => {
    const payload = 'vzFilter:\n  attributes:\n    name: f\n';
    expect(read([create('aci_rest.r', { path: `/api/mo/${T}.json`, payload })]).steps).toEqual(['put flt-f']);
  });

  it('is passed over when it has no bearing on rules, and named when that is not known', () => {
    const types = [
      'aci_bgp_peer_prefix',
      'aci_local_user',
      'aci_subnet',
      'null_resource',
      'aci_teleporter',
      'mso_schema',
    ];
    const { reasons } = read(types.map((type) => create(`${type}.x`, {})));
    expect(reasons).toEqual([
      'aci_teleporter.x: Scout does not know this type of resource',
      'mso_schema.x: Scout does not model this type of resource',
    ]);
  });
});

describe('secrets', () => {
  const holders = [
    create('aci_local_user.u', { pwd: SECRET }),
    create('aci_rest_managed.c', {
      dn: `uni/fabric/snmppol-a/community-${SECRET}`,
      class_name: 'snmpCommunityP',
      content: { name: SECRET },
    }),
    create('aci_rest_managed.x', { dn: `${T}/x-${SECRET}`, class_name: 'newThing', content: { key: SECRET } }),
    create('aci_rest_managed.f', { dn: `${T}/flt-f`, class_name: 'vzFilter', content: { descr: SECRET } }),
    create('aci_rest.r', { path: '/api/mo/uni.json', payload: `{"aaaUser": "${SECRET}` }),
    create('aci_rest.s', { path: '/api/mo/uni.json', payload: `${SECRET}: 1` }),
    create('aci_filter.s', { tenant_dn: T, name: SECRET }, {}, { after_sensitive: { name: true } }),
    create('aci_filter_entry.e', { filter_dn: `${T}/flt-f`, name: 'e', prot: SECRET }),
  ];
  const provider = { variables: { password: { value: SECRET } } };

  it('are not in what is read of a plan', () => {
    const change = read(holders, undefined, provider);
    expect(change.gaps).toHaveLength(5);
    expect(JSON.stringify(change)).not.toContain(SECRET);
  });

  it('are not in the error for a plan that is broken at any place', () => {
    const text = JSON.stringify({ ...provider, format_version: '1.2', resource_changes: holders });
    for (const { index } of text.matchAll(new RegExp(SECRET, 'g'))) {
      for (const broken of [text.slice(0, index + SECRET.length), `${text.slice(0, index)}"${text.slice(index)}`]) {
        expect(() => readChange(broken, 'plan.json')).toThrow(/^plan.json, line 1: not valid JSON\.[\w ;?]*$/);
      }
    }
  });
});

it.each([
  ['{"format_version":"1.0","values":{}}', 'is a Terraform state, and not a plan'],
  ['{"@level":"info","@module":"terraform.ui"}\n{"@module":"terraform.ui"}', "is Terraform's log"],
  ['{"format_version":"2.0","resource_changes":[]}', 'plans of format 1 only'],
  ['{"format_version":"1.2","errored":true,"resource_changes":[]}', 'cannot be applied'],
  ['resource "aci_tenant" "t" {}', 'terraform show -json'],
])('%s is refused', (text, reason) => {
  expect(() => readChange(text, 'plan.json')).toThrow(reason);
});
