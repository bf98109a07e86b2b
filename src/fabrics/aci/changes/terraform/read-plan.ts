import { validate } from '../../../../io/validate.js';
import { ScoutError } from '../../../../model/errors.js';
import { shorten } from '../../../../model/words.js';
import { parentDn, splitDn } from '../../dn.js';
import { isRecord } from '../../managed-object.js';
import type { ChangeDraft, Written } from '../draft.js';
import { plan as planShape, type ResourceChange } from './plan.js';
import { References } from './references.js';
import { bearingOfType, resourceType } from './resource-types.js';
import { dnOfManaged, objectsOfManaged, postOfRest } from './rest-resource.js';
import { dnOfTyped, type Objects, objectsOfTyped } from './typed-resource.js';
import { UnknownUntilApply, Values } from './values.js';

const QUIET_ACTIONS = ['no-op', 'read', 'forget'];
const SHOW_PLAN = 'Run "terraform plan -out PLAN", and give the output of "terraform show -json PLAN".';

export function isTerraform(data: unknown): boolean {
  return (
    isRecord(data) && ['format_version', 'resource_changes', 'terraform_version', '@module'].some((key) => key in data)
  );
}

/** Adds what applying the plan would post to the APIC. */
export function readPlan(draft: ChangeDraft, data: unknown, name: string): void {
  if (isRecord(data) && '@module' in data)
    throw new ScoutError('bad-input', `${name} is Terraform's log. ${SHOW_PLAN}`);
  if (isRecord(data) && !['resource_changes', 'planned_values', 'configuration'].some((key) => key in data)) {
    throw new ScoutError('bad-input', `${name} is a Terraform state, and not a plan. ${SHOW_PLAN}`);
  }
  const plan = validate(planShape, data, name);
  const reader = new ResourceReader(draft, new References(plan));
  const steps = plan.resource_changes.flatMap((resource) => {
    const place = shorten(resource.address, 200);
    try {
      return reader.read(resource, place).map((written) => ({ written, place }));
    } catch (error) {
      if (!(error instanceof UnknownUntilApply)) throw error;
      draft.gap(place, error.message);
      return [];
    }
  });
  // A plan lists resources by address. Terraform destroys before it creates, and makes parents before children.
  const turnOf = ({ action, dn = '' }: Written): number => splitDn(dn).length * (action === 'delete' ? -1 : 1);
  for (const { written, place } of steps.sort((a, b) => turnOf(a.written) - turnOf(b.written)))
    draft.add(written, place);
  for (const { resource_change } of plan.deferred_changes) {
    draft.gap(shorten(resource_change.address, 200), 'Terraform has deferred it to a later plan');
  }
}

class ResourceReader {
  /** The resources whose DNs are being looked for, so that a cycle ends. */
  private readonly open = new Set<ResourceChange>();

  constructor(
    private readonly draft: ChangeDraft,
    private readonly references: References,
  ) {}

  read(resource: ResourceChange, place: string): Written[] {
    const { type, mode, change } = resource;
    const actions = change.actions.filter((action) => !QUIET_ACTIONS.includes(action));
    if (mode !== 'managed' || actions.length === 0 || !this.bearsOnRules(type, place)) return [];
    if (!actions.every((action) => ['create', 'update', 'delete'].includes(action))) {
      throw new UnknownUntilApply('Scout does not know its action');
    }
    const before = new Values({ values: change.before, sensitive: change.before_sensitive, expressions: {} });
    const destroyed = actions.includes('delete') ? this.destroy(type, before, place) : [];
    if (actions.join() === 'delete') return destroyed;
    const { listed, leftAlone } = this.objectsOf(type, this.after(resource), place);
    if (actions[0] === 'create' && destroyed[0]?.dn === listed[0]?.dn && destroyed[0]?.action === 'delete') {
      this.draft.note(
        `${place} is created before the old one is destroyed, under the same DN. Terraform may leave it deleted.`,
      );
    }
    if (!actions.includes('update') || type === 'aci_rest') return [...destroyed, ...listed];

    const kept = new Set(listed.map(({ dn }) => dn));
    const isLeftAlone = (dn: string, className: string): boolean =>
      [parentDn(dn), listed[0]?.dn].some((holder) => leftAlone.has(`${holder} ${className}`));
    const old = this.objectsOf(type, before, place).listed;
    const dropped = topmost(old.filter(({ dn }) => !kept.has(dn))).filter(
      ({ dn, className }) => !isLeftAlone(dn, className),
    );
    return [...dropped.map(deletionOf), ...listed];
  }

  private bearsOnRules(type: string, place: string): boolean {
    if (type === 'aci_rest' || type === 'aci_rest_managed' || resourceType(type)) return true;
    const bearing = bearingOfType(type);
    if (bearing === 'membership') this.draft.noteMembership(place);
    if (bearing === 'unknown') throw new UnknownUntilApply('Scout does not know this type of resource');
    if (bearing === 'unmodelled') throw new UnknownUntilApply('Scout does not model this type of resource');
    return false;
  }

  private destroy(type: string, before: Values, place: string): Written[] {
    if (resourceType(type)?.permanent) return [];
    if (type === 'aci_rest_managed' && before.blocks('content_on_destroy')[0]?.names().length) {
      return objectsOfManaged(before, 'content_on_destroy').listed;
    }
    return topmost(this.objectsOf(type, before, place).listed.filter(({ dn }) => dn !== 'uni')).map(deletionOf);
  }

  private objectsOf(type: string, values: Values, place: string): Objects {
    if (type === 'aci_rest_managed') return objectsOfManaged(values);
    if (type !== 'aci_rest') return objectsOfTyped(resourceType(type)!, values);
    const { edits, gaps, notes } = postOfRest(values, place).change;
    for (const { subject, reason } of gaps) this.draft.gap(subject, reason);
    for (const note of notes) this.draft.note(note);
    return { listed: edits, leftAlone: new Set() };
  }

  private after(resource: ResourceChange): Values {
    const { after, after_unknown, after_sensitive } = resource.change;
    return new Values({
      values: after,
      unknown: after_unknown,
      sensitive: after_sensitive,
      expressions: this.references.expressionsOf(resource),
      resolve: (expression) => {
        const dns = this.references.targetsOf(resource, expression)?.map((target) => this.dnOf(target));
        return dns?.every((dn) => dn !== undefined) ? dns : undefined;
      },
    });
  }

  /** An ACI resource's id is its DN. */
  private dnOf(resource: ResourceChange): string | undefined {
    if (this.open.has(resource)) return undefined;
    this.open.add(resource);
    try {
      const values = this.after(resource);
      const type = resourceType(resource.type);
      if (resource.type === 'aci_rest_managed') return dnOfManaged(values);
      return type ? dnOfTyped(type, values) : values.name('id');
    } catch (error) {
      if (error instanceof UnknownUntilApply) return undefined;
      throw error;
    } finally {
      this.open.delete(resource);
    }
  }
}

function deletionOf({ className, dn }: Written): Written {
  return { action: 'delete', className, dn, attributes: {} };
}

function topmost(objects: Objects['listed']): Objects['listed'] {
  const dns = new Set(objects.map(({ dn }) => dn));
  return objects.filter(({ dn }) => dn === '' || !dns.has(parentDn(dn)));
}
