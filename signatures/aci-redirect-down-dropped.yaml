format: 1
id: aci-redirect-down-dropped
title: Redirect group down, traffic dropped
explanation: The leaf finds the destinations of a service device down. Its redirect policy says deny, so the traffic is dropped.
nextStep: Bring the device back, or correct the address that the leaf tracks. "show service redir info" on the leaf shows each destination.
reinstallHelps: false
match:
  codes: [redirect-down-deny]
