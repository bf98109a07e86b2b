import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { readTraffic } from '../../src/check/questions/read-traffic.js';
import { readTraceWords } from '../../src/check/questions/trace-words.js';
import { ScoutError } from '../../src/model/errors.js';
import { describeMatch } from '../../src/model/traffic.js';
import { isTraceSentence, traceArguments } from '../../src/slack/commands/trace-arguments.js';

const read = (text: string) => readTraffic(text).map(describeMatch).join(' + ');

describe('readTraffic', () => {
  it.each(
    Object.entries({
      'tcp/80': ['80', 'http', 'TCP/http', '80/tcp', 'tcp 80', 'tcp:80', 'TCP80', 'tcp-80', '80 tcp', '6/80', ' :80 '],
      'tcp/443': ['443', 'HTTPS', 'port 443', 'tcp port 443', 'port 443/tcp', 'https/tcp', 'proto 6 port 443'],
      'tcp/47': ['47'],
      'tcp/22': ['ssh'],
      'udp/53': ['53', 'dns', 'UDP:53', '17/53'],
      'tcp/53': ['tcp/dns'],
      icmp: ['ping', 'ICMP', 'proto 1'],
      'icmp type 3': ['icmp type 3'],
      gre: ['proto 47', 'protocol 47', 'ip proto 47', 'proto/47', 'proto47', 'proto gre', 'gre'],
      'protocol 200': ['protocol 200'],
      'tcp/8000-8100': ['8000-8100', 'tcp/8000–8100', '8000..8100', 'ports 8000 to 8100', '8000 - 8100/tcp'],
      'tcp/80,443': ['80,443', '443, 80', '80 and 443', 'tcp/80,443'],
      'udp/5000-5001': ['5000,5001/udp', 'udp 5000, 5001'],
      'tcp/22 + icmp': ['ssh and ping', '22,ping'],
      'tcp/22 + tcp/80': ['ssh,80'],
      'tcp/80 + udp/53': ['tcp/80, udp/53', '80,53', '80/tcp,53/udp'],
      'udp/123 from port 123': ['udp/123 from port 123'],
      udp: ['udp'],
      any: ['any', 'ALL'],
    }).flatMap(([meant, texts]) => texts.map((text) => [text, meant])),
  )('reads "%s" as %s', (text, meant) => expect(read(text)).toBe(meant));

  it.each([
    ['htps', 'Did you mean https?'],
    ['tpc/80', 'Did you mean tcp?'],
    ['tcp/shh', 'Did you mean ssh?'],
    ['prot 47', 'Did you mean proto?'],
    ['90-80', 'Did you mean 80-90?'],
    ['65536', 'the last is 65535'],
    ['proto 256', 'the last is 255'],
    ['icmp/8', 'only tcp, udp and sctp have ports'],
    ['80 443', 'Write it like'],
    ['constructor', 'Write it like'],
    ['port', 'Write it like'],
    ['', 'Write it like'],
  ])('refuses "%s"', (text, advice) => expect(() => readTraffic(text)).toThrow(advice));

  it('meets any words with a reading or a message', () => {
    const word = fc.constantFrom(
      ...'tcp udp 80 0 70000 - , / port proto from to -> : ping a type any ? [ ('.split(' '),
    );
    fc.assert(
      fc.property(fc.array(word, { maxLength: 7 }), fc.constantFrom('', ' '), (words, glue) => {
        readTraceWords(words);
        try {
          expect(read(words.join(glue))).not.toMatch(/NaN|undefined/);
        } catch (error) {
          expect(error).toBeInstanceOf(ScoutError);
        }
      }),
      { seed: 1, numRuns: 2000 },
    );
  });
});

describe('readTraceWords', () => {
  it.each([
    ['web db', 'web db'],
    ['web db 1433', 'web db tcp/1433'],
    ['web to db tcp 1433', 'web db tcp/1433'],
    ['from web to db on port 1433', 'web db tcp/1433'],
    ['to db from web', 'web db'],
    ["why can't web reach db on 1433", 'web db tcp/1433'],
    ['Why can’t Web talk to the DB over udp/53?', 'Web DB udp/53'],
    ['why is web unable to connect to db on ports 80 to 90', 'web db tcp/80-90'],
    ['can web ping dns?', 'web dns icmp'],
    ['can web ssh to db', 'web db tcp/22'],
    ["why can't I ssh from web to dns", 'web dns tcp/22'],
    ['is port 443 open between web and db', 'web db tcp/443'],
    ['is db reachable from web on 80, 443', 'web db tcp/80,443'],
    ['what can pass between web and db', 'web db'],
    ['can web reach test on 80', 'web test tcp/80'],
    ['open -> test', 'open test'],
    ['can test reach db', 'test db'],
    ['tcp/443 web db', 'web db tcp/443'],
    ['ssh dns 53', 'ssh dns udp/53'],
    ['test open 80', 'test open tcp/80'],
    ['epg:web epg:dns', 'epg:web epg:dns'],
    ['a:1 b:2 tcp/80', 'a:1 b:2 tcp/80'],
    ['web->db:1433', 'web db tcp/1433'],
    ['web → db', 'web db'],
    ['10.1.1.5 -> 10.2.2.9:443', '10.1.1.5 10.2.2.9 tcp/443'],
    ['10.1.1.5 --> 10.2.2.9:5000/udp', '10.1.1.5 10.2.2.9 udp/5000'],
    ['UDP 10.1.1.5:5353 => 10.2.2.9:80', '10.1.1.5 10.2.2.9 udp/80 from port 5353'],
    ['denied tcp 10.1.1.5(51234) -> 10.2.2.9(443),', '10.1.1.5 10.2.2.9 tcp/443 from port 51234'],
    ['10.1.1.5.51234 > 10.2.2.9.443:', '10.1.1.5 10.2.2.9 tcp/443 from port 51234'],
    ['2001:db8::1 -> [2001:db8::]:443', '2001:db8::1 2001:db8:: tcp/443'],
    ['2001:db8::1 2001:db8::80', '2001:db8::1 2001:db8::80'],
    ['ping web db', 'web db icmp'],
    ['does web have access to db on 22 since this morning', 'web db tcp/22'],
    ["what's blocking web from reaching db on 80", 'web db tcp/80'],
    ['10.2.2.9:443 <- 10.1.1.5', '10.1.1.5 10.2.2.9 tcp/443'],
    ['10.1.1.5 <-> 10.2.2.9:443 (udp)', '10.1.1.5 10.2.2.9 udp/443'],
    ['DROP IN=eth0 SRC=10.1.1.5 DST=10.2.2.9 TTL=63 PROTO=UDP SPT=5 DPT=80', '10.1.1.5 10.2.2.9 udp/80'],
    ['dstport=443 srcip=10.1.1.5 dstip=10.2.2.9 proto=6', '10.1.1.5 10.2.2.9 tcp/443'],
    ['web', 'web'],
    ["why can't web connect", 'web'],
  ])('reads "%s"', (text, meant) => {
    const { from, to, traffic } = readTraceWords(text.split(' '));
    expect([from, to, traffic && read(traffic)].filter(Boolean).join(' ')).toBe(meant);
  });
});

describe('in Slack', () => {
  const FABRICS = ['dc1', 'dc2'];

  it.each([
    ['DC2 web db 80', ['dc2', 'web', 'db', '80']],
    ['web db dc2', ['dc2', 'web', 'db']],
    ['can web reach db in dc2 on ssh?', ['dc2', 'web', 'db', 'ssh']],
    ['dc3 web db 80', ['dc3', 'web', 'db', '80']],
    ['web db htps', ['web', 'db', 'htps']],
    ['prod web db 80', ['prod', 'web', 'db', '80']],
    ['web db icmp echo', ['web', 'db', 'icmp echo']],
    ['dc1', ['dc1']],
  ])('finds the fabric in "%s"', (text, words) => expect(traceArguments(text.split(' '), FABRICS)).toEqual(words));

  it.each([
    ["why can't web reach db", true],
    ['check if web can reach db on htps', true],
    ['10.1.1.5 -> 10.2.2.9:443', true],
    ['web to db 443', true],
    ['10.1.1.5 to 10.2.2.9', true],
    ['check dc1 S1', false],
    ['check dc1', false],
    ['explain contract to-db', false],
    ['thanks to you', false],
    ['what is this', false],
    ['trcae web to db 80', false],
    ['track -> db', true],
  ])('takes "%s" for a trace: %s', (text, is) => expect(isTraceSentence(text.split(' '), FABRICS)).toBe(is));
});
