// The page's link to its server: the state that comes down, and the acts that go up.
import type { Act, PageOutcome, PageState } from '../protocol.js';
import { byId, el } from './dom.js';

const NOTICE_MS = 6000;

let user = '';
let events: EventSource | undefined;
let latest: PageState | undefined;
let lastAct: Promise<unknown> = Promise.resolve();

/** Follows what `userId` sees; without one, the first person. */
export function followUser(onState: (state: PageState, user: string) => void, userId = ''): void {
  user = userId;
  events?.close();
  events = new EventSource(`/events?${new URLSearchParams({ user })}`);
  events.onerror = () => {
    byId('offline').hidden = false;
  };
  events.onmessage = ({ data }) => {
    byId('offline').hidden = true;
    latest = JSON.parse(data) as PageState;
    user ||= latest.people[0]!.id;
    onState(latest, user);
  };
}

export function nameOf(id: string): string {
  return latest?.names[id] ?? id;
}

/** Acts go one at a time, so that a submission cannot overtake the typing before it. */
export function send(act: Act): Promise<PageOutcome> {
  const url = `/act?${new URLSearchParams({ user })}`;
  const outcome = lastAct.then(() => post(url, act));
  lastAct = outcome;
  return outcome;
}

async function post(url: string, act: Act): Promise<PageOutcome> {
  const request = { method: 'POST', headers: { 'content-type': 'application/json' }, body: JSON.stringify(act) };
  const outcome: PageOutcome = await fetch(url, request)
    .then((response) => response.json())
    .catch(() => ({ notice: 'The demo does not answer. Is it still running?' }));
  if (outcome.notice) showNotice(outcome.notice);
  return outcome;
}

function showNotice(text: string): void {
  const notice = el('div.notice', { popover: 'manual', role: 'status' }, text);
  byId('notices').replaceChildren(notice);
  // As a popover it shows above an open modal too.
  notice.showPopover();
  setTimeout(() => notice.remove(), NOTICE_MS);
}
