format: 1
id: agent-crash
title: Switch agent crashed
explanation: The process that turns policy into rules on the switch stopped, and may have left an update half done.
nextStep: Make sure that the agent runs again and keep its core file for the vendor, then reinstall the missing rules.
reinstallHelps: true
switchDown: true
removesRules: true
match:
  codes: [svccoreNode]
  messages:
    - '\b(agent|policy[ _-]?(element|elem|mgr|manager)|svc_ifc_\w+|aclqos|ovs-vswitchd)\b.{0,50}\b(crash\w*|core[ -]?dump\w*|dumped core|cored|segfault\w*|segmentation fault|died|killed|panic\w*|terminated|exited|restart\w*|not running)\b'
    - '\b(crash|core( dump| file)?|restart) (of|in|from) (the )?(\w+ )?agent\b'
    - '\bprocess\b.{0,40}\b(crash\w*|core[ -]?dump\w*|dumped core|cored)\b'
  unless:
    - '\b(snmpd?|ntpd?|lldpd?|sshd?|syslogd?|telemetry|dhcp|bgpd?|ospfd?)\b'
