format: 1
id: tcam-overflow
title: TCAM full
explanation: The switch has no room left in its policy TCAM, so it cannot install new rules.
nextStep: Free TCAM space on the switch by removing unused contracts and filters, or move EPGs to another switch.
reinstallHelps: false
match:
  codes: [F3545, F1203, F105504, OVS-TABLE-FULL]
  messages:
    - '\b(tcam|policy[ -]?cam)\b.{0,60}\b(full|overflow\w*|exhaust\w*|exceed\w*|above|beyond|over|high|threshold|limit|at capacity|no (free|space|room)|out of|insufficient|(9\d|100)(\.\d+)? ?%)'
    - '\b(out of|insufficient|not enough|no( more| free)?|exhausted|overflow\w*)( (space|room|entries|resources?) (left )?(in|of|on))?( the)? (tcam|policy[ -]?cam)\b'
    - '\b(flow|rule|acl|policy|zoning|hardware)[ -]table\b.{0,20}\b(full|overflow\w*|exhausted)\b'
    - '(^|[:,;] ?|\bthe )table( \d+)?( is)? full\b|(ofpfmfc_table|tcam)_(full|overflow)'
    - '\brules? (programming )?failed\b.{0,30}\b(hardware|programming)\b|\bnumber of rules failed\b'
    - '\beqptcapacityPol(Entry|Usage)\w*:.{0,60}\babove threshold'
  unless:
    - '\b(fell|back|dropped|is|now) below\b|\bback to normal\b|\b(parity|partition|disk)\b|\bno tcam (errors?|faults?)\b'
