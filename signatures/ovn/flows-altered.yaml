format: 1
id: flows-altered
title: Flows out of step with ovn-controller
explanation: The agent is in order and the databases agree, so the flows were changed behind its back, or it has miscomputed them. It notices neither.
nextStep: Reinstall, then find out what else writes to the bridge.
reinstallHelps: true
removesRules: true
match:
  codes: [OVN-FLOWS-ALTERED]
