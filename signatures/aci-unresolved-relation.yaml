format: 1
id: aci-unresolved-relation
title: Relation not resolved
explanation: The policy names a contract, filter, bridge domain or VRF that the APIC cannot find, so it yields no rules for that relation.
nextStep: Create the object that the fault names, or correct the name in the relation.
# The rules of the relations that do resolve can still be reinstalled.
reinstallHelps: true
match:
  codes:
    - F0967 # EPG to consumed contract
    - F0974 # EPG to provided contract
    - F0970 # EPG to imported contract
    - F2774 # EPG to intra-EPG contract
    - F0973 # EPG to taboo contract
    - F2698 # EPG to contract master
    - F0955 # EPG to bridge domain
    - F0952 # bridge domain to VRF
    - F3702 # ESG to VRF
    - F0982 # access profile to EPG
    - F1112 # vzAny to consumed contract
    - F1117 # vzAny to provided contract
    - F1115 # vzAny to imported contract
    - F1123 # imported contract to contract
    - F1127 # subject to filter
    - F1111 # one-way subject to filter
    - F1129 # taboo subject to filter
