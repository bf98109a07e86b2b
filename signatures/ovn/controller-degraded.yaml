format: 1
id: controller-degraded
title: Stalled ovn-northd
explanation: Changes in the northbound database are not being translated, so no chassis gets them.
nextStep: Run "ovn-appctl -t ovn-northd status", and resume or restart it.
reinstallHelps: false
about: controller
match:
  codes: [OVN-NORTHD-STALLED]
