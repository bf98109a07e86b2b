// The demo page: a channel, a thread, the bot's Home tab and its modals. The address's hash says which is open.
import type { PageState } from '../protocol.js';
import { drawBlocks } from './blocks.js';
import { setUpComposer } from './composer.js';
import { byId, showList } from './dom.js';
import { showChannel, showThread } from './messages.js';
import { showModals } from './modal.js';
import { followUser, send } from './session.js';
import { showFabric, showPeople } from './sidebar.js';

let state: PageState | undefined;

function openThread(): string | undefined {
  return /^#thread\/(.+)/.exec(location.hash)?.[1];
}

function show(): void {
  const threadTs = openThread();
  document.body.dataset.pane = threadTs ? 'thread' : location.hash.slice(1) || 'channel';
  if (!state) return;
  showThread(byId('replies'), state, threadTs ?? '');
  showChannel(byId('messages'), state);
  showList(byId('home-view'), state.home ? [state.home] : [], drawBlocks, ({ hash }) => hash);
  showModals(state.modals);
  showFabric(state.fabric);
}

function navigate(): void {
  if (location.hash === '#home') void send({ type: 'open-home' });
  show();
}

function become(userId?: string): void {
  followUser((next, user) => {
    state = next;
    showPeople(next.people, user, become);
    show();
  }, userId);
  navigate();
}

setUpComposer(byId('composer'), {
  placeholder: 'Message #net-incidents, or type /scout',
  examples: [
    '/scout check',
    '/scout trace app db',
    '/scout explain',
    '/scout capacity',
    '/scout status',
    '/scout help',
  ],
});
setUpComposer(byId('thread-composer'), {
  placeholder: 'Reply, or ask @Scout',
  examples: ['@Scout check', '@Scout diff', '@Scout capacity'],
  threadTs: openThread,
});
addEventListener('hashchange', navigate);
become();
