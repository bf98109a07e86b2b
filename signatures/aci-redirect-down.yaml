format: 1
id: aci-redirect-down
title: Redirect group down
explanation: The leaf finds the destinations of a service device down. Its redirect policy has no threshold, so the traffic is probably dropped; no source rules out that it passes uninspected.
nextStep: Bring the device back, or correct the address that the leaf tracks. "show service redir info" on the leaf shows each destination.
reinstallHelps: false
match:
  codes: [redirect-down]
