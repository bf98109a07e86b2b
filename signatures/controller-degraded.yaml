format: 1
id: controller-degraded
title: Controller degraded
explanation: The controller cluster is not healthy, so it may accept a change and fail to send it to the switches.
nextStep: Bring the controller cluster back to full health before changing any policy, then check again.
reinstallHelps: false
about: controller
match:
  codes: [F0321, F0323, F0325, svccoreCtrlr]
  messages:
    - '\b(controller|apic|cluster)\b.{0,50}\b(degraded|unhealthy|diverged|not fully fit|lost (its )?(quorum|leader\w*)|(quorum|leader) lost|split[ -]brain|in minority)\b'
    - '\b(degraded|unhealthy) (controller|apic)\b|\bdata layer\b.{0,30}\b(diverged|degraded)\b'
  unless:
    - '\b(vmm|vcenter|raid|fan|storage controller)\b'
