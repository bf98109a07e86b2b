format: 1
id: agent-stale
title: Stale ovn-controller
explanation: The agent has not applied what the southbound database holds. It is paused, stuck, overloaded, cut off or dead.
nextStep: Look at ovn-controller on the chassis, and resume or restart it.
reinstallHelps: false
match:
  codes: [OVN-AGENT-STALE]
