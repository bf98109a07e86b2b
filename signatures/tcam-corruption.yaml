format: 1
id: tcam-corruption
title: TCAM corrupted
explanation: Bits in the switch's TCAM have changed, so some rules match other traffic than they were written for.
nextStep: Reinstall the affected rules. If it happens again, reload the switch and ask the vendor about its hardware.
reinstallHelps: true
removesRules: true
match:
  messages:
    - '\bparity (error|fault|failure|check fail)'
    - '\b(tcam|policy[ -]?cam)\b.{0,60}\b(corrupt\w*|parity|ecc|bit[ -]?(errors?|flips?)|checksum|soft error)\b'
    - '\b(corrupt\w*|ecc|bit[ -]?(errors?|flips?)|checksum)\b.{0,40}\b(tcam|policy[ -]?cam)\b'
  unless:
    - '\b(dimm|dram|raid|disk|ssd)\b'
