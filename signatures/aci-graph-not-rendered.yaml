format: 1
id: aci-graph-not-rendered
title: Service graph not rendered
explanation: The APIC could not turn a service graph into rules. Its traffic is dropped where the leaves have no rule for it, and passes uninspected where a plain permit matches.
nextStep: Correct the graph, the device or the device selection policy that the fault names. The APIC then renders the graph by itself.
reinstallHelps: false
match:
  codes:
    - F0758 # the graph could not be rendered
    - F0757 # invalid template
    - F1690 # invalid graph or device
    - F0765 # bad concrete device
    - F0772 # bad logical interface
    - F1128 # subject to graph
    - F1101 # selection policy to device
    - F1103 # connector to interface
    - F1374 # connector to bridge domain
    - F1617 # connector to external EPG
    - F1823 # connector to redirect policy
