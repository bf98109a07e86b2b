format: 1
id: switch-unresponsive
title: Bridge unresponsive
explanation: Open vSwitch on the chassis does not answer, although OVN's own counters may still advance.
nextStep: Make sure that ovs-vswitchd runs and that Scout can reach its socket, then check again.
reinstallHelps: false
switchDown: true
match:
  codes: [OVS-NO-ANSWER]
