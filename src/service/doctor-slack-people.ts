// Tests that the people whom the settings name exist, and could do what they are named for.
import type { WebClient } from '@slack/web-api';
import { listOf } from '../model/words.js';
import { type FabricSettings, isUserGroup, type Settings } from '../settings/schema.js';
import { refusalOf } from '../slack/delivery/slack-errors.js';
import type { Installation } from '../slack/installation.js';
import { advice, failure, type Remark } from './doctor.js';

export async function diagnosePeople(
  client: WebClient,
  installation: Installation,
  { operators, fabrics }: Settings,
): Promise<Remark[]> {
  const mentioned = Object.values(fabrics).flatMap(({ mentions }) => Object.values(mentions));
  const remarks: Remark[] = [];
  const members = new Map<string, string[] | undefined>();
  for (const usergroup of new Set([...operators.filter(isUserGroup), ...mentioned])) {
    const test = `Slack user group ${usergroup}`;
    try {
      const { users } = await client.usergroups.users.list({ usergroup });
      members.set(usergroup, users);
      if (users?.length === 0) remarks.push(advice(test, 'it has no members', 'Add some in Slack.'));
    } catch (error) {
      // A missing scope has a remark of its own, where it matters.
      if (refusalOf(error) !== 'no_such_subteam') continue;
      const mend = 'Open the group in Slack, choose "Copy group ID", and put that in the settings.';
      remarks.push(failure(test, 'there is no such group', mend));
    }
  }
  const isKnown = operators.every((id) => !isUserGroup(id) || members.get(id));
  const people = isKnown ? [...new Set(operators.flatMap((id) => members.get(id) ?? id))] : undefined;
  for (const [name, fabric] of Object.entries(fabrics)) {
    // The settings alone show too few operators, unless a group or an access list narrows them.
    const isNarrowed = operators.some(isUserGroup) || (operators.length > 0 && fabric.access.users !== undefined);
    remarks.push(
      ...judgeWorkspaces(name, fabric, installation),
      ...(people && isNarrowed ? judgeOperators(name, fabric, people) : []),
    );
  }
  return remarks;
}

function judgeWorkspaces(name: string, { access: { workspaces } }: FabricSettings, { ids }: Installation): Remark[] {
  if (!workspaces || ids.length === 0 || workspaces.some((id) => ids.includes(id))) return [];
  const detail = `${name} is closed to everyone in the workspace where Scout is installed`;
  return [failure('Slack access', detail, `Add ${ids[0]} to fabrics.${name}.access.workspaces.`)];
}

function judgeOperators(
  name: string,
  { allowReinstall, secondApprover, access }: FabricSettings,
  people: readonly string[],
): Remark[] {
  const admitted = people.filter((id) => access.users?.includes(id) ?? true);
  if (!allowReinstall || admitted.length >= (secondApprover ? 2 : 1)) return [];
  const lack =
    admitted.length === 0
      ? 'no operator may see it'
      : `it needs two operators, and only ${listOf(admitted)} may see it`;
  const mend = `List their ids under operators${access.users ? ` and fabrics.${name}.access.users` : ''}.`;
  return [failure('Slack operators', `nobody can reinstall on ${name} from Slack: ${lack}`, mend)];
}
