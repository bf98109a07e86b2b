format: 1
id: aci-redirect-down-uninspected
title: Redirect group down, traffic uninspected
explanation: The leaf finds the destinations of a service device down. Its redirect policy says permit or bypass, so the traffic passes uninspected.
nextStep: Bring the device back, or correct the address that the leaf tracks. "show service redir info" on the leaf shows each destination.
reinstallHelps: false
match:
  codes: [redirect-down-permit]
