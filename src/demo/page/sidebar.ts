import type { FailureState, PageState, Person } from '../protocol.js';
import { byId, el, showList } from './dom.js';
import { drawAvatar } from './messages.js';
import { send } from './session.js';

export function showFabric({ name, summary, standIns, canPredict, failures }: PageState['fabric']): void {
  byId('fabric-name').textContent = name;
  byId('fabric-summary').textContent = summary;
  byId('stand-ins').textContent = standIns;
  byId('predict').hidden = !canPredict;
  showList(byId('failures'), failures, drawFailure);
  byId('heal').onclick = () => send({ type: 'heal' });
  for (const type of ['alert', 'predict'] as const) {
    byId(type).onclick = () => {
      showChannel();
      return send({ type });
    };
  }
}

/** On a phone the side panel covers the channel, where the next step is. */
function showChannel(): void {
  if (location.hash === '#sidebar') location.hash = '#channel';
}

function drawFailure({ id, title, story, active }: FailureState): HTMLElement {
  const button = el('button.failure', { ariaPressed: String(active) }, el('strong', {}, title), el('small', {}, story));
  button.onclick = async () => {
    // Making the fabric anew takes a moment.
    button.ariaBusy = 'true';
    await send({ type: 'inject', failure: id });
    button.ariaBusy = 'false';
  };
  return button;
}

export function showPeople(people: readonly Person[], user: string, become: (id: string) => void): void {
  const choices = people.map((person) => ({ ...person, current: person.id === user }));
  showList(byId('people'), choices, ({ id, name, rights, current }) => {
    const onclick = (): void => {
      become(id);
      showChannel();
    };
    const properties = { ariaPressed: String(current), onclick };
    return el('button.person', properties, drawAvatar(id), el('span', {}, name), el('small', {}, rights));
  });
}
