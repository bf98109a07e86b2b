// One list of edits, written as each tool would write it.
import { parentDn, splitDn } from '../../../src/fabrics/aci/dn.js';

export interface Step {
  className: string;
  dn: string;
  /** Left out for a deletion. */
  attributes?: Record<string, string>;
}

const attributesOf = ({ dn, attributes }: Step) => ({ dn, ...(attributes ?? { status: 'deleted' }) });
export const treeOf = (step: Step) => ({ [step.className]: { attributes: attributesOf(step) } });
const nameIn = (dn: string) =>
  splitDn(dn)
    .at(-1)!
    .replace(/^\w+-\[?|\]$/g, '');

const element = (step: Step) =>
  `<${step.className} ${Object.entries(attributesOf(step))
    .map(([name, value]) => `${name}="${value}"`)
    .join(' ')}/>`;

function plan(steps: Step[], resourceOf: (step: Step) => [type: string, values: object]) {
  const resource_changes = steps.map((step, index) => {
    const [type, values] = resourceOf(step);
    const change = step.attributes
      ? { actions: ['create'], after: values, after_unknown: { id: true } }
      : { actions: ['delete'], before: values };
    return { address: `${type}.r${index}`, mode: 'managed', type, change };
  });
  return JSON.stringify({ format_version: '1.2', resource_changes: resource_changes.reverse() });
}

function typed({ className, dn, attributes = {} }: Step): [string, object] {
  const [parent, name] = [parentDn(dn), nameIn(dn)];
  const { prot, dFromPort, dToPort, action, instrImedcy, tnFvBDName } = attributes;
  const forms = {
    vzFilter: ['aci_filter', { tenant_dn: parent, name }],
    vzEntry: [
      'aci_filter_entry',
      { filter_dn: parent, name, ether_t: 'ip', prot, d_from_port: dFromPort, d_to_port: dToPort },
    ],
    vzBrCP: ['aci_contract', { tenant_dn: parent, name }],
    vzSubj: ['aci_contract_subject', { contract_dn: parent, name }],
    vzRsSubjFiltAtt: [
      'aci_contract_subject_filter',
      { contract_subject_dn: parent, filter_dn: `uni/tn-shop/flt-${name}`, action },
    ],
    fvAEPg: ['aci_application_epg', { parent_dn: parent, name }],
    fvRsBd: [
      'aci_application_epg',
      {
        parent_dn: parentDn(parent),
        name: nameIn(parent),
        relation_to_bridge_domain: { bridge_domain_name: tnFvBDName },
      },
    ],
    fvRsPathAtt: [
      'aci_epg_to_static_path',
      { application_epg_dn: parent, tdn: dn.slice(dn.indexOf('[') + 1, -1), instr_imedcy: instrImedcy },
    ],
    fvRsCons: [
      'aci_epg_to_contract',
      { application_epg_dn: parent, contract_dn: `uni/tn-shop/brc-${name}`, contract_type: 'consumer' },
    ],
    fvRsProv: ['aci_relation_to_provided_contract', { parent_dn: parent, contract_name: name }],
    vzRsAnyToCons: ['aci_relation_from_any_to_consumer_contract', { parent_dn: parent, contract_name: name }],
  };
  return forms[className];
}

export const FORMATS: Record<string, (steps: Step[]) => string> = {
  json: (steps) => JSON.stringify({ imdata: steps.map(treeOf) }),
  xml: (steps) => `<?xml version="1.0"?>\n<imdata>${steps.map(element).join('\n')}</imdata>`,
  ansible: (steps) =>
    steps.map((step, index) => (index % 3 === 2 ? element(step) : JSON.stringify([treeOf(step)]))).join(''),
  inspector: (steps) =>
    steps
      .map((step) => {
        const { dn, ...attributes } = attributesOf(step);
        const body = JSON.stringify({ [step.className]: { attributes } });
        return `method: POST\nurl: https://apic/api/node/mo/${dn}.json\npayload${body}\nresponse: {"imdata":[]}\n`;
      })
      .join(''),
  'typed resources': (steps) => plan(steps, typed),
  aci_rest_managed: (steps) =>
    plan(steps, ({ className, dn, attributes }) => [
      'aci_rest_managed',
      { dn, class_name: className, content: attributes },
    ]),
  aci_rest: (steps) =>
    plan(steps, ({ className, dn, attributes }) => [
      'aci_rest',
      { path: `/api/mo/${dn}.json`, class_name: className, content: attributes },
    ]),
};
