import { isDiskFull, messageOf, PassingTrouble } from '../common/errors.ts';
import { pick, type Awaitable } from '../common/values.ts';
import type { FieldName, Fields } from './fields.ts';

/** What the kit itself asks of the services that a strategy is given. */
type Host = {
  /** Records a fault that the step survived. */
  warn(message: string): void;
  signal: AbortSignal;
};

export type Strategy<
  Services,
  Needs extends FieldName = FieldName,
  Wants extends FieldName = FieldName,
  Gives extends FieldName = FieldName,
> = {
  name: string;
  /** Fields without which it cannot run. */
  needs?: readonly Needs[];
  /** Fields that it uses if they are there. */
  wants?: readonly Wants[];
  provides: readonly Gives[];
  /** Whether its own error ends the round at once (the default), or is tried 3 times, recorded and passed over. */
  failFast?: boolean;
  run(fields: Pick<Fields, Needs> & Partial<Pick<Fields, Wants>>, services: Services): Awaitable<Provided<Gives>>;
};

/** Each promised field must be named. `undefined` says that there is none this time. */
export type Provided<Gives extends FieldName> = NoInfer<{ [Name in Gives]: Fields[Name] | undefined }>;

/** A strategy with its field names forgotten, as the processor holds it. */
export type AnyStrategy<Services> = Omit<Strategy<Services>, 'run'> & {
  run(fields: never, services: Services): Awaitable<Partial<Fields>>;
};

export type NeedsOf<S> = S extends { needs?: readonly (infer Name extends FieldName)[] } ? Name : never;
export type GivesOf<S> = S extends { provides: readonly (infer Name extends FieldName)[] } ? Name : never;

/** The fields that a run of strategies needs from outside itself. */
export type OpenNeeds<Parts, Known = never> = Parts extends readonly [infer First, ...infer Rest]
  ? Exclude<NeedsOf<First>, Known> | OpenNeeds<Rest, Known | GivesOf<First>>
  : never;

export const missingFields = (needs: readonly FieldName[] = [], fields: Partial<Fields>): FieldName[] =>
  needs.filter((name) => fields[name] === undefined);

/** Runs a strategy on the fields that it declared, and returns only those that it promised. */
export async function runStrategy<Services>(
  strategy: AnyStrategy<Services>,
  fields: Partial<Fields>,
  services: Services,
): Promise<Partial<Fields>> {
  const { name, needs = [], wants = [], provides } = strategy;
  const missing = missingFields(needs, fields);
  if (missing.length > 0) throw new Error(`${name} needs ${missing.join(', ')}, which no earlier strategy provided`);
  const given = (await strategy.run(pick(fields, [...needs, ...wants]) as never, services)) ?? {};
  const broken = provides.filter((field) => !(field in given));
  if (broken.length > 0) throw new Error(`${name} promised ${broken.join(', ')}, and did not provide it`);
  return pick(given, provides);
}

/**
 * Several strategies as one phase, run in order, each seeing what the earlier ones provided.
 * The error of a part with `failFast: false` is recorded, and the other parts still run.
 */
export function compose<Services extends Host, const Parts extends readonly AnyStrategy<Services>[]>(
  name: string,
  parts: Parts & readonly AnyStrategy<Services>[],
  { failFast = true } = {},
): Strategy<Services, Extract<OpenNeeds<Parts>, FieldName>, FieldName, GivesOf<Parts[number]>> {
  // A plug-in's call has met no compiler.
  if (typeof name !== 'string' || !parts?.findIndex) throw new Error('compose takes a name and a list');
  const broken = parts.findIndex((part) => typeof part?.run !== 'function' || !Array.isArray(part.provides));
  if (broken >= 0) throw new Error(`part ${broken + 1} of ${name} is no strategy: it needs "provides" and "run"`);
  if (parts.length === 0) throw new Error(`${name} is composed of no strategies`);
  const [needs, wants, provides] = [new Set<FieldName>(), new Set<FieldName>(), new Set<FieldName>()];
  for (const part of parts) {
    for (const field of part.needs ?? []) if (!provides.has(field)) needs.add(field);
    for (const field of part.wants ?? []) if (!provides.has(field)) wants.add(field);
    for (const field of part.provides) provides.add(field);
  }

  async function run(fields: Partial<Fields>, services: Services) {
    const given: Partial<Fields> = Object.fromEntries([...provides].map((field) => [field, undefined]));
    for (const part of parts) {
      try {
        Object.assign(given, await runStrategy(part, { ...fields, ...pick(given, [...provides]) }, services));
      } catch (error) {
        const mayPass = error instanceof PassingTrouble || isDiskFull(error);
        if (part.failFast !== false || mayPass || services.signal.aborted) throw error;
        services.warn(`${part.name}: ${messageOf(error)}`);
      }
    }
    return given;
  }
  return { name, needs: [...needs], wants: [...wants], provides: [...provides], failFast, run } as never;
}
