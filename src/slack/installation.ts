// Tells where a person belongs. A payload's own `team` and `enterprise` are those of the app, whoever sent it.
import * as z from 'zod';
import type { Membership } from './place.js';

const id = z.string().nullish();

const command = z.object({ team_id: id, enterprise_id: id });

const event = z.object({
  team_id: id,
  enterprise_id: id,
  is_ext_shared_channel: z.boolean().optional(),
  event: z.object({ team: id, user_team: id }),
});

const interaction = z.object({ user: z.object({ team_id: id }), team: z.object({ id }).nullish() });

/** The workspace or Enterprise Grid organization that installed the app. */
export class Installation {
  /** Ids of the installing workspace and organization, and of the workspaces known to be in that organization. */
  private readonly own: Set<string>;

  constructor(
    private readonly workspace: string | undefined,
    private readonly organization: string | undefined,
    otherWorkspaces: readonly string[] = [],
  ) {
    this.own = new Set([workspace, organization, ...otherWorkspaces].filter((known) => known !== undefined));
  }

  get ids(): string[] {
    return [...this.own];
  }

  /** A partner has no slash commands, so a command's workspace and organization are the person's. */
  inCommand(body: unknown): Membership {
    const { team_id, enterprise_id } = command.parse(body);
    return this.membership(team_id ?? this.workspace, enterprise_id);
  }

  inEvent(body: unknown): Membership {
    const { team_id, enterprise_id, is_ext_shared_channel, event: inner } = event.parse(body);
    // In a channel that is shared with another company, this can be the id of an organization.
    const side = inner.user_team ?? inner.team;
    if (is_ext_shared_channel) return this.membership(side);
    const isVouchedFor = is_ext_shared_channel === false || !side || side === team_id;
    return this.membership(side ?? team_id ?? this.workspace, isVouchedFor ? enterprise_id : undefined);
  }

  inInteraction(body: unknown): Membership {
    const { user, team } = interaction.parse(body);
    return this.membership(user.team_id ?? team?.id ?? this.workspace);
  }

  private membership(workspace: string | null | undefined, organization?: string | null): Membership {
    // A click does not name the person's organization, so what commands and mentions show of it is kept.
    if (workspace && organization && organization === this.organization) this.own.add(workspace);
    const isOwn = this.own.has(workspace ?? '');
    const ids = [workspace, isOwn ? (this.organization ?? organization) : organization];
    return { memberOf: ids.filter((known) => typeof known === 'string'), isOutsider: !isOwn && this.own.size > 0 };
  }
}
