format: 1
id: aci-epg-not-deployed
title: EPG not deployed
explanation: The leaf refused the EPG's configuration, such as a VLAN or a prefix that is already in use, so it may hold none of the EPG's rules.
nextStep: Correct the binding, VLAN pool or subnet that the fault names. The leaf then deploys the EPG by itself.
reinstallHelps: false
match:
  codes: [F0467]
  unless:
    # The fault of a whole L3Out names no EPG, so it would be blamed for any difference on its leaf.
    - '\bfor uni/tn-[^/]+/(l2)?out-[^/ ]+ '
