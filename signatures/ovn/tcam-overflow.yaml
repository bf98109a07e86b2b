format: 1
id: tcam-overflow
title: Flow table full
explanation: A table of the bridge has a flow limit and no room. The bridge then refuses whole updates, in its other tables too.
nextStep: Raise or remove the flow_limit in the bridge's Flow_Table, then reinstall.
reinstallHelps: false
match:
  codes: [OVN-TABLE-FULL]
