// Who and what is in the demo's workspace.
import type { Person } from './protocol.js';

export const DEMO_FABRIC = 'dc1';
export const CHANNEL = { id: 'C0NETOPS', name: 'net-incidents' };

export const OPERATORS: readonly Person[] = [
  { id: 'U0ONCALL', name: 'On-call operator', rights: 'may reinstall' },
  { id: 'U0SECOND', name: 'Second operator', rights: 'may reinstall' },
];
export const PEOPLE: readonly Person[] = [
  ...OPERATORS,
  { id: 'U0VIEWER', name: 'Viewer', rights: 'may not reinstall' },
];
