import { describe, expect, it } from 'vitest';
import { matchOfEntry, reverseMatchOfEntry } from '../../../src/fabrics/aci/filter-entry.js';
import { includes, TCP_FLAG } from '../../../src/model/header.js';
import { describeMatch } from '../../../src/model/traffic.js';

const entry = (attributes: Record<string, string>) => ({ className: 'vzEntry', dn: 'e', attributes });
const tcp = { etherT: 'ip', prot: 'tcp' };

describe('a filter entry', () => {
  it.each([
    [{ etherT: 'unspecified', prot: 'unspecified', tcpRules: '', matchDscp: '64', icmpv4T: '255' }, 'any'],
    [{ etherT: 'ip' }, 'ip'],
    [{ etherT: 'ipv6', prot: 'udp', dFromPort: 'dns', dToPort: 'dns' }, 'ipv6 udp/53'],
    [{ ...tcp, dFromPort: 'ftpData', dToPort: 'ssh' }, 'tcp/20-22'],
    [{ ...tcp, dFromPort: 'unspecified', dToPort: '1023' }, 'tcp/0-1023'],
    [{ ...tcp, sFromPort: 'HTTPS', sToPort: '443' }, 'tcp from port 443'],
    [{ etherT: 'ip', prot: 'ospfigp' }, 'ospf'],
    [{ etherT: 'ip', prot: '47' }, 'gre'],
    [{ etherT: 'ip', prot: 'icmp', icmpv4T: 'echo-rep' }, 'icmp type 0'],
    [{ etherT: 'ip', prot: 'icmpv6', icmpv6T: 'echo-rep' }, 'icmpv6 type 129'],
    [{ etherT: 'arp', arpOpc: 'reply' }, 'arp reply'],
    [{ etherT: 'fcoe' }, '0x8906'],
    [{ etherT: 'ip', applyToFrag: 'yes' }, 'ip fragments'],
    [{ etherT: 'ip', matchDscp: 'AF31' }, 'ip dscp 26'],
    [{ etherT: 'ip', matchDscp: 'CS0' }, 'ip dscp 0'],
    [{ ...tcp, tcpRules: 'est' }, 'tcp rst or ack'],
    [{ ...tcp, tcpRules: 'ack,syn' }, 'tcp syn+ack'],
  ])('%o matches %s', (attributes, text) => {
    expect(describeMatch(matchOfEntry(entry(attributes)))).toBe(text);
  });

  it.each([
    { prot: 'quic' },
    { dFromPort: '70000' },
    { dFromPort: '90', dToPort: '80' },
    { tcpRules: 'sin' },
    { etherT: 'ipx' },
  ])('refuses %o, and never widens it', (attributes) => {
    expect(() => matchOfEntry(entry(attributes))).toThrow('is not understood');
  });

  it('lets only acknowledgements back when it is stateful', () => {
    const back = reverseMatchOfEntry(
      entry({ ...tcp, dFromPort: '80', dToPort: '80', stateful: 'yes', tcpRules: 'syn' }),
    );
    expect(back.srcPort).toEqual([[80, 80]]);
    expect([TCP_FLAG.syn, TCP_FLAG.ack].map((flags) => includes(back.tcpFlags!, flags))).toEqual([false, true]);
    expect(reverseMatchOfEntry(entry({ etherT: 'ip', prot: 'udp', stateful: 'yes' })).tcpFlags).toBeUndefined();
  });
});
