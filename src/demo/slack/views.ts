import { randomUUID } from 'node:crypto';
import { type ViewContent, viewContent, viewProblems } from './block-kit.js';
import { withIds } from './conversations.js';
import { controlsIn, initialState } from './reading.js';
import { type Actor, BOT, type OpenView, Refusal, TEAM_ID } from './records.js';

const MAX_STACK = 3;

type Owner = Pick<Actor, 'user' | 'team'>;

/** Each user's stack of modals and Home tab, and the trigger ids that let the app open a modal. */
export class Views {
  private readonly stacks = new Map<string, OpenView[]>();
  private readonly homes = new Map<string, OpenView>();
  private readonly triggers = new Map<string, Owner & { expiresAt: number; used: boolean }>();
  private made = 0;

  constructor(private readonly triggerLifeMs: number) {}

  /** The one on top comes last. */
  modalsOf(user: string): OpenView[] {
    return this.stacks.get(user) ?? [];
  }

  homeOf(user: string): OpenView | undefined {
    return this.homes.get(user);
  }

  find(wanted: (view: OpenView) => boolean): OpenView | undefined {
    return [...this.stacks.values(), [...this.homes.values()]].flat().find(wanted);
  }

  issueTrigger({ user, team }: Owner): string {
    const id = randomUUID();
    this.triggers.set(id, { user, team, expiresAt: Date.now() + this.triggerLifeMs, used: false });
    return id;
  }

  spendTrigger(id: string): Owner {
    const trigger = this.triggers.get(id);
    if (!trigger) throw new Refusal('invalid_trigger_id');
    if (trigger.used) throw new Refusal('exchanged_trigger_id');
    if (Date.now() >= trigger.expiresAt) throw new Refusal('expired_trigger_id');
    trigger.used = true;
    return trigger;
  }

  open(owner: Owner, content: unknown): OpenView {
    const view = this.create(owner, checked(content, 'modal'));
    this.stacks.set(owner.user, [view]);
    return view;
  }

  push(owner: Owner, content: unknown): OpenView {
    const stack = this.modalsOf(owner.user);
    if (stack.length === 0) throw new Refusal('not_found');
    if (stack.length >= MAX_STACK) throw new Refusal('push_limit_reached');
    const view = this.create(owner, checked(content, 'modal'));
    stack.push(view);
    return view;
  }

  /** What the user entered stays, for the controls that keep their ids. */
  update(old: OpenView, content: unknown): OpenView {
    const view = { ...this.create(old, checked(content, old.type)), id: old.id, entered: old.entered };
    if (view.type === 'home') this.homes.set(view.user, view);
    else
      this.stacks.set(
        view.user,
        this.modalsOf(view.user).map((open) => (open.id === view.id ? view : open)),
      );
    return view;
  }

  publish(user: string, content: unknown): OpenView {
    const old = this.homes.get(user);
    if (old) return this.update(old, content);
    const view = this.create({ user, team: TEAM_ID }, checked(content, 'home'));
    this.homes.set(user, view);
    return view;
  }

  close({ user, id }: OpenView, which: 'one' | 'all'): void {
    this.stacks.set(user, which === 'all' ? [] : this.modalsOf(user).filter((view) => view.id !== id));
  }

  /** A view as the Web API and payloads show it. */
  describe(view: OpenView): Record<string, unknown> {
    const { user, team, entered: _entered, errors: _errors, ...content } = view;
    const ids = view.type === 'modal' ? this.modalsOf(user).map(({ id }) => id) : [];
    return {
      private_metadata: '',
      callback_id: '',
      ...content,
      team_id: team,
      app_id: BOT.appId,
      bot_id: BOT.botId,
      root_view_id: ids[0] ?? view.id,
      previous_view_id: ids[ids.indexOf(view.id) - 1] ?? null,
      state: { values: valuesOf(view) },
    };
  }

  private create({ user, team }: Owner, content: ViewContent): OpenView {
    this.made++;
    const ids = { id: `V${this.made}`, hash: `${Date.now()}.${this.made}` };
    return { ...content, ...ids, blocks: withIds(content.blocks), user, team, entered: {}, errors: {} };
  }
}

function checked(content: unknown, type: ViewContent['type']): ViewContent {
  const { data } = viewContent.safeParse(content);
  if (!data) throw new Refusal('invalid_arguments', viewProblems(content));
  if (data.type !== type) throw new Refusal('invalid_arguments', [`expected a view of type ${type}`]);
  return data;
}

/** The value of each control that has one: what the user entered, or else what it began with. */
export function valuesOf({ blocks, entered }: OpenView): OpenView['entered'] {
  const values: OpenView['entered'] = {};
  for (const block of blocks) {
    const states = controlsIn(block)
      .filter(({ type }) => type !== 'button' && type !== 'overflow')
      .map((control) => [control.action_id!, entered[block.block_id!]?.[control.action_id!] ?? initialState(control)]);
    if (states.length > 0) values[block.block_id!] = Object.fromEntries(states);
  }
  return values;
}
