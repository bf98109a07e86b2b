// A plan keeps an expression's references but not its text, so a value that is unknown until apply can be rebuilt
// only where those references leave no doubt.
import { groupBy } from '../../../../model/lists.js';
import { isRecord } from '../../managed-object.js';
import type { Module, ResourceChange, TerraformPlan } from './plan.js';

const KEY = String.raw`\[(?:"(?:[^"\\]|\\.)*"|\d+)\]`;
const MODULE_STEP = new RegExp(String.raw`module\.([\w-]+)(?:${KEY})?`, 'g');
const OUTPUT = new RegExp(String.raw`^(module\.[\w-]+(?:${KEY})?)\.([\w-]+)$`);
const RESOURCE = new RegExp(String.raw`^((?:data\.)?aci_\w+\.[\w-]+(?:${KEY})?)(?:\.(?:id|dn))?$`);
const LAST_KEY = new RegExp(`${KEY}$`);
const MAX_STEPS = 32;

/** The module calls on the way to a module instance, such as `module.aci` and `module.filter["web"]`. */
type ModulePath = readonly string[];

export class References {
  private readonly byAddress: ReadonlyMap<string, ResourceChange>;
  private readonly instances: ReadonlyMap<string, ResourceChange[]>;

  constructor(private readonly plan: TerraformPlan) {
    this.byAddress = new Map(plan.resource_changes.map((resource) => [resource.address, resource]));
    this.instances = groupBy(
      plan.resource_changes.filter(({ change }) => change.after),
      ({ address }) => address.replace(LAST_KEY, ''),
    );
  }

  /** By attribute, what the resource's configuration says. Undefined when the plan does not hold that. */
  expressionsOf(resource: ResourceChange): Record<string, unknown> | undefined {
    const own = resource.address.slice(resource.module_address ? resource.module_address.length + 1 : 0);
    const found = this.moduleAt(pathOf(resource))?.resources?.find((it) => it.address === own.replace(LAST_KEY, ''));
    return found && (found.expressions ?? {});
  }

  /** The resources whose ids an expression of `resource` is made of. Undefined when anything else has a part in it. */
  targetsOf(resource: ResourceChange, expression: unknown): ResourceChange[] | undefined {
    return this.follow(pathOf(resource), expression, 0);
  }

  private follow(path: ModulePath, expression: unknown, steps: number): ResourceChange[] | undefined {
    if (!isRecord(expression) || !Array.isArray(expression.references) || steps > MAX_STEPS) return undefined;
    const all = expression.references.map(String).filter((name) => !/^(each\.(key|value)|count\.index)/.test(name));
    // Terraform also lists each start of a reference.
    const whole = all.filter(
      (name) => !all.some((other) => other.startsWith(`${name}.`) || other.startsWith(`${name}[`)),
    );
    const targets = whole.map((name) => this.followOne(path, name, steps + 1));
    return targets.length > 0 && targets.every((found) => found !== undefined)
      ? [...new Set(targets.flat())]
      : undefined;
  }

  private followOne(path: ModulePath, reference: string, steps: number): ResourceChange[] | undefined {
    const variable = /^var\.([\w-]+)$/.exec(reference)?.[1];
    if (variable && path.length > 0) {
      const caller = path.slice(0, -1);
      const call = this.moduleAt(caller)?.module_calls?.[nameOfStep(path.at(-1)!)];
      return this.follow(caller, call?.expressions?.[variable], steps);
    }
    const [, step, output = ''] = OUTPUT.exec(reference) ?? [];
    if (step) return this.follow([...path, step], this.moduleAt([...path, step])?.outputs?.[output]?.expression, steps);
    const own = RESOURCE.exec(reference)?.[1];
    if (!own) return undefined;
    const address = [...path, own].join('.');
    const exact = this.byAddress.get(address);
    const found = exact ? [exact] : this.instances.get(address);
    return found?.length === 1 ? found : undefined;
  }

  private moduleAt(path: ModulePath): Module | undefined {
    const root = this.plan.configuration?.root_module;
    return path.reduce((module, step) => module?.module_calls?.[nameOfStep(step)]?.module, root);
  }
}

function pathOf({ module_address = '' }: ResourceChange): ModulePath {
  return module_address.match(MODULE_STEP) ?? [];
}

function nameOfStep(step: string): string {
  return step.replace(LAST_KEY, '').slice('module.'.length);
}
