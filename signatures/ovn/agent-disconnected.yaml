format: 1
id: agent-disconnected
title: Disconnected ovn-controller
explanation: The agent runs but cannot reach the southbound database, so changes do not arrive.
nextStep: Check the chassis's ovn-remote, its certificate and its way to the southbound database.
reinstallHelps: false
match:
  codes: [OVN-AGENT-DISCONNECTED]
