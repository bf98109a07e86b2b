format: 1
id: rule-eviction
title: Rules evicted
explanation: The switch removed rules by itself to make room, and the controller does not know.
nextStep: Turn eviction off or free table space on the switch, then reinstall the missing rules.
reinstallHelps: true
removesRules: true
match:
  codes: [OVS-EVICTION]
  messages:
    - '\b(rules?|flows?|tcam|acls?)\b.{0,50}\bevict\w*|\bevict\w*.{0,50}\b(rules?|flows?|tcam|acls?)\b'
    - '^(\d+ )?entries (were )?evicted\b|^(local )?eviction\b'
