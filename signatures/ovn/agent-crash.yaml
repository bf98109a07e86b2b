format: 1
id: agent-crash
title: Dead ovn-controller
explanation: The agent that turns logical flows into OpenFlow flows is not running. Old flows keep forwarding, and changes do not arrive.
nextStep: Start ovn-controller on the chassis, which then installs its flows, and read in its log why it ended.
reinstallHelps: false
switchDown: true
match:
  codes: [OVN-AGENT-DOWN]
