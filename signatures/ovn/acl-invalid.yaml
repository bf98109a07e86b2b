format: 1
id: acl-invalid
title: ACL does not parse
explanation: The northbound database accepts any text as a match. ovn-controller cannot parse this one, so the ACL has no effect.
nextStep: Correct the ACL's match, or create the set or group that it names.
reinstallHelps: false
match:
  codes: [OVN-ACL-INVALID]
