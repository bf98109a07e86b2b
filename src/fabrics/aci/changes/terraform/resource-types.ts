// The typed resources of the provider CiscoDevNet/aci. Old-style attributes hold DNs, and new-style ones names.

/** An object that a resource, or one of its attributes, stands for. */
export interface Shape {
  className: string;
  /** By APIC attribute, its spellings in the provider. */
  attributes?: Readonly<Record<string, readonly string[]>>;
  /** By the spellings of the attribute that lists them. A plain value in that list is the relation's target. */
  children?: readonly (readonly [spellings: readonly string[], shape: Shape])[];
  /** It is written inside another resource, but lies beside it. */
  beside?: true;
}

export interface ResourceType extends Shape {
  /** The old-style spellings of `parent_dn`. */
  parent?: readonly string[];
  /** The attribute whose value picks the class. */
  classBy?: readonly [attribute: string, classes: Readonly<Record<string, string>>];
  /** Destroying the resource leaves the object as it is. */
  permanent?: true;
}

const name = ['name'];
const tenant = ['tenant_dn'];
const epg = ['application_epg_dn'];
const target = ['target_dn', 'tdn'];
const instrImedcy = ['deployment_immediacy', 'instr_imedcy', 'deployment_immediacy_type'];
const prefGrMemb = ['preferred_group_member', 'pref_gr_memb'];

function relation(className: string, attribute: string, ...spellings: string[]): Shape {
  return { className, attributes: { [attribute]: spellings } };
}

const toContract = (className: string): Shape => relation(className, 'tnVzBrCPName', 'contract_name', 'contract_dn');
const toInterface = (className: string): Shape =>
  relation(className, 'tnVzCPIfName', 'imported_contract_name', 'contract_interface_dn');
const toVrf = (className: string): Shape => relation(className, 'tnFvCtxName', 'vrf_name');
const toGraph = (className: string): Shape => relation(className, 'tnVnsAbsGraphName', 'service_graph_name');

const TABOO = relation('fvRsProtBy', 'tnVzTabooName', 'taboo_contract_name');
const MASTER = relation('fvRsSecInherited', 'tDn', ...target);
const PATH: Shape = { className: 'fvRsPathAtt', attributes: { tDn: [...target, 'interface_dn'], instrImedcy } };
const LEAF: Shape = { className: 'fvRsNodeAtt', attributes: { tDn: [...target, 'node_dn'], instrImedcy } };
const DOMAIN: Shape = {
  className: 'fvRsDomAtt',
  attributes: { tDn: target, instrImedcy, resImedcy: ['resolution_immediacy', 'res_imedcy'] },
};

function toFilter(className: string): Shape {
  const settings = { action: ['action'], priorityOverride: ['priority_override'] };
  return { className, attributes: { tnVzFilterName: ['filter_name', 'filter_dn'], ...settings } };
}

const CONTRACTS: NonNullable<Shape['children']> = [
  [['relation_to_consumed_contracts', 'relation_fv_rs_cons'], toContract('fvRsCons')],
  [['relation_to_provided_contracts', 'relation_fv_rs_prov'], toContract('fvRsProv')],
  [['relation_to_imported_contracts', 'relation_fv_rs_cons_if'], toInterface('fvRsConsIf')],
  [['relation_to_intra_epg_contracts', 'relation_fv_rs_intra_epg'], toContract('fvRsIntraEpg')],
  [['relation_to_taboo_contracts', 'relation_fv_rs_prot_by'], TABOO],
  [['relation_to_contract_masters', 'relation_fv_rs_sec_inherited'], MASTER],
];

const OF_GROUP = {
  name,
  prefGrMemb,
  pcEnfPref: ['intra_epg_isolation', 'intra_esg_isolation', 'pc_enf_pref'],
  shutdown: ['admin_state', 'shutdown'],
};

const ENTRY: Shape = {
  className: 'vzEntry',
  attributes: {
    name: ['name', 'filter_entry_name'],
    etherT: ['ether_t'],
    prot: ['prot'],
    dFromPort: ['d_from_port'],
    dToPort: ['d_to_port'],
    sFromPort: ['s_from_port'],
    sToPort: ['s_to_port'],
    stateful: ['stateful'],
    tcpRules: ['tcp_rules'],
    icmpv4T: ['icmpv4_t'],
    icmpv6T: ['icmpv6_t'],
    arpOpc: ['arp_opc'],
    applyToFrag: ['apply_to_frag'],
    matchDscp: ['match_dscp'],
  },
};

function terminal(className: string, graph: string, spelling: string): Shape {
  return {
    className,
    children: [
      [['relation_vz_rs_filt_att'], toFilter('vzRsFiltAtt')],
      [[spelling], toGraph(graph)],
    ],
  };
}

const EXTERNAL_EPG: ResourceType = {
  className: 'l3extInstP',
  parent: ['l3_outside_dn'],
  attributes: OF_GROUP,
  children: CONTRACTS,
};

/** By type, less its `aci_`. */
const TYPES: Record<string, ResourceType> = {
  tenant: { className: 'fvTenant', attributes: { name } },
  application_profile: { className: 'fvAp', parent: tenant, attributes: { name } },
  vrf: {
    className: 'fvCtx',
    parent: tenant,
    attributes: {
      name,
      pcEnfPref: ['policy_control_enforcement_mode', 'pc_enf_pref'],
      pcEnfDir: ['policy_control_enforcement_direction', 'pc_enf_dir'],
    },
  },
  bridge_domain: {
    className: 'fvBD',
    parent: tenant,
    attributes: { name },
    children: [[['relation_to_vrf', 'relation_fv_rs_ctx'], toVrf('fvRsCtx')]],
  },
  application_epg: {
    className: 'fvAEPg',
    parent: ['application_profile_dn'],
    attributes: OF_GROUP,
    children: [
      ...CONTRACTS,
      [['relation_to_bridge_domain', 'relation_fv_rs_bd'], relation('fvRsBd', 'tnFvBDName', 'bridge_domain_name')],
      [['relation_to_static_paths', 'relation_fv_rs_path_att'], PATH],
      [['relation_to_static_leafs', 'relation_fv_rs_node_att'], LEAF],
      [['relation_to_domains'], DOMAIN],
    ],
  },
  endpoint_security_group: {
    className: 'fvESg',
    parent: ['application_profile_dn'],
    attributes: OF_GROUP,
    children: [...CONTRACTS, [['relation_to_vrf', 'relation_fv_rs_scope'], toVrf('fvRsScope')]],
  },
  endpoint_security_group_epg_selector: {
    ...relation('fvEPgSelector', 'matchEpgDn', 'match_epg_dn'),
    parent: ['endpoint_security_group_dn'],
  },
  l3_outside: {
    className: 'l3extOut',
    parent: tenant,
    attributes: { name },
    children: [[['relation_to_vrf', 'relation_l3ext_rs_ectx'], toVrf('l3extRsEctx')]],
  },
  logical_node_profile: { className: 'l3extLNodeP', parent: ['l3_outside_dn'], attributes: { name } },
  logical_node_to_fabric_node: {
    ...relation('l3extRsNodeL3OutAtt', 'tDn', ...target),
    parent: ['logical_node_profile_dn'],
  },
  external_epg: EXTERNAL_EPG,
  external_network_instance_profile: EXTERNAL_EPG,
  l3_ext_subnet: {
    className: 'l3extSubnet',
    parent: ['external_network_instance_profile_dn'],
    attributes: { ip: ['ip'], scope: ['scope'] },
  },
  any: {
    className: 'vzAny',
    parent: ['vrf_dn'],
    permanent: true,
    attributes: { prefGrMemb },
    children: [
      [['relation_to_consumer_contracts', 'relation_vz_rs_any_to_cons'], toContract('vzRsAnyToCons')],
      [['relation_to_provider_contracts', 'relation_vz_rs_any_to_prov'], toContract('vzRsAnyToProv')],
      [
        ['relation_to_contract_interfaces', 'relation_to_imported_contracts', 'relation_vz_rs_any_to_cons_if'],
        toInterface('vzRsAnyToConsIf'),
      ],
    ],
  },
  contract: {
    className: 'vzBrCP',
    parent: tenant,
    attributes: { name, scope: ['scope'] },
    children: [
      [['relation_vz_rs_graph_att'], toGraph('vzRsGraphAtt')],
      [
        ['filter'],
        { ...relation('vzFilter', 'name', 'filter_name'), beside: true, children: [[['filter_entry'], ENTRY]] },
      ],
    ],
  },
  contract_subject: {
    className: 'vzSubj',
    parent: ['contract_dn'],
    attributes: { name, revFltPorts: ['rev_flt_ports'] },
    children: [
      [['relation_vz_rs_subj_filt_att'], toFilter('vzRsSubjFiltAtt')],
      [['relation_vz_rs_subj_graph_att'], toGraph('vzRsSubjGraphAtt')],
      [['consumer_to_provider'], terminal('vzInTerm', 'vzRsInTermGraphAtt', 'relation_vz_rs_in_term_graph_att')],
      [['provider_to_consumer'], terminal('vzOutTerm', 'vzRsOutTermGraphAtt', 'relation_vz_rs_out_term_graph_att')],
    ],
  },
  contract_subject_filter: { ...toFilter('vzRsSubjFiltAtt'), parent: ['contract_subject_dn'] },
  contract_subject_one_way_filter: { ...toFilter('vzRsFiltAtt'), parent: ['contract_subject_dn'] },
  filter: { className: 'vzFilter', parent: tenant, attributes: { name } },
  filter_entry: { ...ENTRY, parent: ['filter_dn'] },
  imported_contract: {
    className: 'vzCPIf',
    parent: tenant,
    attributes: { name },
    children: [[['relation_to_contract', 'relation_vz_rs_if'], relation('vzRsIf', 'tDn', ...target)]],
  },
  taboo_contract: { className: 'vzTaboo', parent: tenant, attributes: { name } },
  taboo_contract_subject: {
    className: 'vzTSubj',
    attributes: { name },
    children: [[['relation_to_filters'], toFilter('vzRsDenyRule')]],
  },
  epg_to_contract: {
    ...toContract('fvRsCons'),
    parent: epg,
    classBy: ['contract_type', { consumer: 'fvRsCons', provider: 'fvRsProv' }],
  },
  epg_to_contract_interface: { ...toInterface('fvRsConsIf'), parent: epg },
  epg_to_static_path: { ...PATH, parent: epg },
  epg_to_domain: { ...DOMAIN, parent: epg },
  epgs_using_function: {
    className: 'infraRsFuncToEpg',
    parent: ['access_generic_dn'],
    attributes: { tDn: target, instrImedcy },
  },
  attachable_access_entity_profile: { className: 'infraAttEntityP', attributes: { name } },
  access_generic: { className: 'infraGeneric', parent: ['attachable_access_entity_profile_dn'], attributes: { name } },
  relation_to_consumed_contract: toContract('fvRsCons'),
  relation_to_provided_contract: toContract('fvRsProv'),
  relation_to_intra_epg_contract: toContract('fvRsIntraEpg'),
  relation_to_imported_contract: toInterface('fvRsConsIf'),
  relation_to_taboo_contract: TABOO,
  relation_to_contract_master: MASTER,
  relation_to_static_path: PATH,
  relation_to_static_leaf: LEAF,
  relation_to_domain: DOMAIN,
  relation_from_any_to_consumer_contract: toContract('vzRsAnyToCons'),
  relation_from_any_to_provider_contract: toContract('vzRsAnyToProv'),
  relation_from_any_to_contract_interface: toInterface('vzRsAnyToConsIf'),
  relation_from_taboo_contract_subject_to_filter: toFilter('vzRsDenyRule'),
};

export function resourceType(type: string): ResourceType | undefined {
  const key = type.slice('aci_'.length);
  return Object.hasOwn(TYPES, key) ? TYPES[key] : undefined;
}

function hasAWordOf(...lines: string[]): RegExp {
  return new RegExp(`_(${lines.join(' ').replaceAll(' ', '|')})(_|$)`);
}

const MEMBERSHIP = hasAWordOf('useg endpoint_tag security_group_selector security_group_tag_selector');
const UNMODELLED = hasAWordOf(
  'l4_l7 graph redirect redirected concrete function_node connection logical_device logical_interface_context cloud',
  'associated_site remote_site l2_outside l2out node_mgmt_epg bulk_epg consumer_label provider_label subject_label',
);
const WITHOUT_BEARING = hasAWordOf(
  'aaa aaep access action_rule annotation authentication bfd bgp cdp certificate configuration copp coop dhcp dns',
  'domain dot1p dot1x dscp duo dwdm eigrp endpoint_controls endpoint_ip_aging endpoint_loop fabric fallback fc fex',
  'fibre firmware hsrp igmp interface isis key_ring l3out lacp ldap leaf leak lldp login macsec maintenance match',
  'mcp mld monitoring neighbor netflow node_block ntp ospf out_of_band pim pod pool qos radius ranges retention',
  'route rsa saml scheduler sla snmp span spanning spine subnet syslog tacacs tag track trust user vlan vmm vpc',
  'mgmt_address policy',
);

/** Of a type that `resourceType` does not know. The provider has hundreds, so they are known by their words. */
export function bearingOfType(type: string): 'membership' | 'none' | 'unmodelled' | 'unknown' {
  // Nexus Dashboard Orchestrator writes ACI policy too.
  if (!type.startsWith('aci_')) return type.startsWith('mso_') ? 'unmodelled' : 'none';
  if (type.includes('_out_of_band')) return 'none';
  if (MEMBERSHIP.test(type)) return 'membership';
  if (UNMODELLED.test(type)) return 'unmodelled';
  return WITHOUT_BEARING.test(type) && !/contract|filter|subject/.test(type) ? 'none' : 'unknown';
}
