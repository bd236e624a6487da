import { GLOBAL_FIELDS, type FieldName, type Fields, type GlobalFields } from './fields.ts';
import { runStrategy, type AnyStrategy, type OpenNeeds } from './strategy.ts';

export const PHASES = [
  'setup',
  'data_collection',
  'llm_interaction',
  'action_execution',
  'memory_update',
  'cleanup',
] as const;

export type Phase = (typeof PHASES)[number];

export type Strategies<Services> = Partial<Record<Phase, AnyStrategy<Services>>>;

/** A phase as plain data, which is all that a workflow knows of it. */
export type PhasePlan = {
  phase: Phase;
  strategy: string;
  needs: FieldName[];
  wants: FieldName[];
  provides: FieldName[];
  failFast: boolean;
};

export const planPhases = <Services>(strategies: Strategies<Services>): PhasePlan[] =>
  PHASES.flatMap((phase) => {
    const strategy = strategies[phase];
    if (!strategy) return [];
    const { name, needs = [], wants = [], provides, failFast = true } = strategy;
    return { phase, strategy: name, needs: [...needs], wants: [...wants], provides: [...provides], failFast };
  });

/** One message for each field that a phase needs and that nothing before it provides. */
export function chainFaults(plans: PhasePlan[], kept: readonly FieldName[] = []): string[] {
  const known = new Set<FieldName>([...GLOBAL_FIELDS, ...kept]);
  return plans.flatMap(({ phase, strategy, needs, provides }) => {
    const missing = needs.filter((field) => !known.has(field));
    for (const field of provides) known.add(field);
    return missing.map((field) => `${strategy} (${phase}) needs "${field}", which no earlier phase provides`);
  });
}

type InOrder<S, Order = typeof PHASES> = { [At in keyof Order]: Order[At] extends keyof S ? S[Order[At]] : undefined };
type Unmet<S, Kept> = OpenNeeds<InOrder<S>, keyof GlobalFields | Kept>;

/** The same check as `chainFaults`, made by the compiler. */
export type WholeChain<S, Kept> = [Unmet<S, Kept>] extends [never]
  ? unknown
  : { 'no earlier phase provides': Unmet<S, Kept> };

export type PhaseRun<Services> = { phase: Phase; strategy: string; fields: Partial<Fields>; services: Services };

/** Wraps every phase of an agent. `before` and `onError` run in the order given, `after` in reverse. */
export type Middleware<Services> = {
  name: string;
  before?(run: PhaseRun<Services>): void | Promise<void>;
  after?(run: PhaseRun<Services>, outcome: { provided: Partial<Fields>; ms: number }): void | Promise<void>;
  onError?(run: PhaseRun<Services>, error: unknown): void | Promise<void>;
};

export async function runPhase<Services>(
  strategy: AnyStrategy<Services>,
  middleware: readonly Middleware<Services>[],
  run: PhaseRun<Services>,
): Promise<{ provided: Partial<Fields>; ms: number }> {
  try {
    for (const each of middleware) await each.before?.(run);
    const began = Date.now();
    const outcome = { provided: await runStrategy(strategy, run.fields, run.services), ms: Date.now() - began };
    for (const each of middleware.toReversed()) await each.after?.(run, outcome);
    return outcome;
  } catch (error) {
    for (const each of middleware) await each.onError?.(run, error);
    throw error;
  }
}
