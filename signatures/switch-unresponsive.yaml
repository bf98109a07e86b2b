format: 1
id: switch-unresponsive
title: Switch unresponsive
explanation: The controller cannot reach the switch, so policy changes do not arrive there.
nextStep: Restore the switch's power and its link to the controller, then check again.
reinstallHelps: false
switchDown: true
match:
  codes: [F1543, F0110, OVS-NO-ANSWER]
  messages:
    - '\b(switch|node|leaf|device)( \S*\d\S*)?( is| was| has| became| went| has become| marked| now)* (unresponsive|unreachable|inactive|offline|down|disconnected|not (responding|reachable|responsive|answering)|stopped (responding|answering)|(does|did) not (respond|answer))\b'
    - '^(\S*\d\S* (is )?)?(unresponsive|unreachable|not responding|not reachable)\b'
    - '\b(cannot|can not|could not|unable to|failed to) (reach|contact|connect to) (the )?(switch|node|leaf)\b'
    - '\b(unresponsive|unreachable|disconnected|inactive) (switch|node|leaf)\b'
    - '\b(lost|no) (connection|contact|connectivity|response|answer|heartbeats?) (to|with|from) (the )?(switch|node|leaf|controller)\b'
    - '\b(connection|session) (to|with) (the )?(switch|node|leaf|controller)\b.{0,30}\b(lost|down|timed out)\b'
    - '\b(control channel|control connection|opflex|openflow (channel|connection|session))\b.{0,30}\b(down|lost|disconnected|disrupt\w*|timed out|timeout)\b'
    - '^((switch|node|leaf)( \S*\d\S*)?:? )?(missed (\d+ )?(heartbeats?|keepalives?)|(heartbeats?|keepalives?) (lost|missed|timeout|timed out))\b'
  unless:
    # A part of the switch, not the switch.
    - '\b(interface|port|vpc|fan|power supply|psu|ntp|dns|syslog|bgp|ospf|vmm)\b.{0,40}\b(on|of|for|to) (the )?(switch|node|leaf)\b'
