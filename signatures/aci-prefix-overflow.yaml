format: 1
id: aci-prefix-overflow
title: Prefix table full
explanation: The leaf could not program the prefixes of an external EPG, so traffic can get the wrong tag even where the rules look right.
nextStep: Summarize or remove external EPG subnets in the leaf's VRFs, or give the leaf a forwarding scale profile with more room.
reinstallHelps: false
match:
  codes: [F3544]
