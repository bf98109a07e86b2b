import type { Range } from '../../model/header.js';

const [TCP, UDP] = [6, 17];

const OVER_TCP = {
  ftp: 21,
  ssh: 22,
  sftp: 22,
  telnet: 23,
  smtp: 25,
  tacacs: 49,
  http: 80,
  www: 80,
  kerberos: 88,
  pop3: 110,
  imap: 143,
  bgp: 179,
  ldap: 389,
  https: 443,
  smb: 445,
  rtsp: 554,
  ldaps: 636,
  netconf: 830,
  imaps: 993,
  mssql: 1433,
  oracle: 1521,
  nfs: 2049,
  iscsi: 3260,
  mysql: 3306,
  rdp: 3389,
  postgres: 5432,
  postgresql: 5432,
  amqp: 5672,
  vnc: 5900,
  redis: 6379,
  kafka: 9092,
  mongodb: 27017,
};
const OVER_UDP = {
  dns: 53,
  dhcp: 67,
  tftp: 69,
  ntp: 123,
  snmp: 161,
  snmptrap: 162,
  ike: 500,
  syslog: 514,
  radius: 1812,
};

export interface NamedPort {
  protocol: number;
  port: number;
}

/** Services that people name in place of a port, each with the protocol that it mostly runs over. */
export const SERVICES: ReadonlyMap<string, NamedPort> = new Map([...over(TCP, OVER_TCP), ...over(UDP, OVER_UDP)]);

/** What ports without a protocol mean: TCP, but for the port of a service that runs over UDP. */
export function usualProtocol([low, high]: Range): number {
  return low === high && Object.values(OVER_UDP).includes(low) ? UDP : TCP;
}

function over(protocol: number, ports: Record<string, number>): [string, NamedPort][] {
  return Object.entries(ports).map(([name, port]) => [name, { protocol, port }]);
}
