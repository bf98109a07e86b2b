format: 1
id: aci-contracts-pending
title: Contracts stuck on the APIC
explanation: The APIC has contracts that wait for processing (fvPndgCtrct). While they are stuck, the policy looks right and its rules do not reach the leaves.
nextStep: Open a case with Cisco TAC and name defect CSCwp99433. Change no contracts until it is cleared.
reinstallHelps: false
about: controller
match:
  codes: [fvPndgCtrct]
