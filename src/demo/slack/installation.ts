// Where the app is installed, and how each kind of payload tells that apart from where its sender belongs.
import { type Actor, BOT, TEAM_ID } from './records.js';

/** An Enterprise Grid organization, which the stand-in's own workspace is part of. */
export interface Organization {
  id: string;
  otherWorkspaces?: readonly string[];
  /** The app is installed on the organization, and not on one workspace. */
  isInstalledOn?: boolean;
}

export class StandInInstallation {
  constructor(
    readonly scopes: readonly string[],
    private readonly organization?: Organization,
  ) {}

  /** Those for which the app is approved. */
  get workspaces(): string[] {
    return [TEAM_ID, ...((this.isOrgWide && this.organization?.otherWorkspaces) || [])];
  }

  /** Someone of another company, who meets the bot in a shared channel. */
  isPartner({ team }: Actor): boolean {
    return team !== TEAM_ID && !this.organization?.otherWorkspaces?.includes(team);
  }

  /** For `auth.test`. */
  identity(): object {
    const enterprise_id = this.organization?.id;
    return { team_id: this.isOrgWide ? enterprise_id : TEAM_ID, enterprise_id, is_enterprise_install: this.isOrgWide };
  }

  inCommand({ team }: Actor): object {
    const { organization, isOrgWide } = this;
    const enterprise = organization && { enterprise_id: organization.id };
    return { team_id: team, ...enterprise, is_enterprise_install: String(isOrgWide) };
  }

  /** `team` and `enterprise` are the installation's, whoever clicks. */
  inInteraction({ user, team }: Actor): object {
    const { organization, isOrgWide } = this;
    return {
      user: { id: user, username: user, name: user, team_id: team },
      team: isOrgWide ? null : { id: TEAM_ID, domain: 'stand-in' },
      enterprise: organization ? { id: organization.id, name: 'Stand-in' } : null,
      is_enterprise_install: isOrgWide,
    };
  }

  /** The fields of an event's envelope, and those of the event itself. */
  inEvent(actor: Actor, isSharedChannel: boolean): { envelope: object; event: object } {
    const enterprise_id = this.organization?.id;
    const isPartner = this.isPartner(actor);
    const is_ext_shared_channel = isSharedChannel || isPartner;
    const authorization = {
      enterprise_id: enterprise_id ?? null,
      team_id: this.isOrgWide ? null : TEAM_ID,
      user_id: BOT.userId,
      is_bot: true,
      is_enterprise_install: this.isOrgWide,
    };
    const side = (isPartner ? actor.organization : enterprise_id) ?? actor.team;
    return {
      envelope: { team_id: TEAM_ID, enterprise_id, is_ext_shared_channel, authorizations: [authorization] },
      event: is_ext_shared_channel ? { team: side, user_team: side } : { team: actor.team },
    };
  }

  private get isOrgWide(): boolean {
    return this.organization?.isInstalledOn ?? false;
  }
}
