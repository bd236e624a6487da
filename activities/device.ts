// The activities on a device's queue: one for each phase, named after it, and the few that begin and end a round.
import { ApplicationFailure } from '@temporalio/activity';
import { messageOf } from '../common/errors.ts';
import { digest } from '../common/hash.ts';
import { forPrograms, fromPrograms } from '../common/numbers.ts';
import { isSigned, NOT_SIGNED } from '../common/signed.ts';
import { modelFor } from '../config/settings.ts';
import { unmetBecause } from '../constellation/conditions.ts';
import type { Services } from '../agents/agent.ts';
import { SHELL_TOOLS } from '../agents/shell.ts';
import type { Fields } from '../pipeline/fields.ts';
import { PHASES, planPhases, runPhase, type Phase } from '../pipeline/processor.ts';
import { stopCommands } from '../servers/bash/command.ts';
import { readCommand } from '../store/commands.ts';
import { attempt } from './attempt.ts';
import { finish } from './finish.ts';
import { wholeResult } from './gather.ts';
import { findLapsed } from './lapses.ts';
import { agentOf, type DeviceHost, hostFor, scopeOf, servicesFor, taskOf } from './services.ts';
import { takeOver } from './take-over.ts';
import type { Call, DeviceActivities, Manifest, PhaseCall, RoundRef } from './types.ts';
import { vetted } from './vet.ts';

export function deviceActivities(host: DeviceHost): DeviceActivities {
  function forRound<T extends object>(
    call: Omit<Call, 'step'> & Partial<Call>,
    work: (services: Services) => Promise<T>,
  ) {
    const own = hostFor(call, host);
    return attempt(call, own, (current) => work(servicesFor(call, own, current)));
  }

  const phase = (name: Phase) => (call: PhaseCall) =>
    forRound(call, async (services) => {
      const strategy = services.agent.strategies[name];
      if (!strategy) throw new Error(`${services.agent.name} no longer has a strategy for ${name}`);
      const run = { phase: name, strategy: strategy.name, fields: asGiven(call.fields), services };
      const { provided, ms } = await runPhase(strategy, services.agent.middleware ?? [], run);
      const decision = provided.decision && (await vetted(provided.decision, services));
      return { ms, fields: withinLimit(fromPrograms({ ...provided, ...(decision && { decision }) }), strategy.name) };
    });

  return {
    ...(Object.fromEntries(PHASES.map((name) => [name, phase(name)])) as Pick<DeviceActivities, Phase>),
    manifest: (call) => Promise.resolve().then(() => manifestOf(call, host)),
    take_over: (call) => forRound(call, (services) => takeOver(call, services)),
    finish: (call) =>
      forRound(call, (services) => {
        const { scope: round, signal } = services;
        const tools = host.toolbox.for(SHELL_TOOLS, { round, signal });
        return finish(call, services, { ...services, tools }, host.artifacts);
      }),
    release: (call) =>
      forRound(call, async (services) => {
        await services.agent.release?.(false, services).catch((error: unknown) => services.warn(messageOf(error)));
        return {};
      }),
    stop_commands(call) {
      const own = hostFor(call, host);
      return attempt(call, own, async () => {
        await stopCommands(own, scopeOf(call.round), call.whole_task ? taskOf(call.round) : undefined);
        return {};
      });
    },

    read_output: (call) =>
      attempt(call, host, async () => {
        const parts = await readCommand(host.settings.home, call.key, call.from, host.artifacts);
        return { stdout_base64: parts?.stdout.toString('base64'), stderr_base64: parts?.stderr.toString('base64') };
      }),

    test_results: (call) =>
      attempt(call, host, async () => ({
        unmet: await Promise.all(
          call.checks.map(async ({ input, condition }) => {
            const result = await wholeResult(input, host.artifacts);
            return unmetBecause(condition, result, digest(result)) ?? null;
          }),
        ),
      })),

    read_result: (call) =>
      attempt(call, host, async () => {
        const result = await wholeResult(call.input, host.artifacts);
        if (Buffer.byteLength(JSON.stringify(result)) <= MAX_PHASE_BYTES) return { result };
        throw new Error(`The result of ${call.input.task_id} has more than ${MAX_PHASE_BYTES} bytes`);
      }),

    find_lapsed: async ({ tickets = [], seconds = 0 }) => ({
      lapsed: await findLapsed(tickets, seconds, host.leaving),
    }),
  };
}

/** What a person or a command wrote may hold numbers that keep their digits. A strategy gets them as a program does. */
const asGiven = ({ task_data, inputs, ...rest }: Partial<Fields>): Partial<Fields> => ({
  ...rest,
  ...(task_data && { task_data: forPrograms(task_data) }),
  ...(inputs && { inputs: forPrograms(inputs) }),
});

function manifestOf(call: { round: RoundRef }, host: DeviceHost): Manifest {
  try {
    if (!isSigned(call)) throw new Error(NOT_SIGNED);
    const agent = agentOf(call.round, host);
    const { name, strategies, states, keeps = [] } = agent;
    const { max_steps, max_repeats } = host.settings.limits;
    return {
      phases: planPhases(strategies),
      states,
      keeps: [...keeps],
      limits: { max_steps, max_repeats },
      approvals: host.device.approvals,
      has_model: modelFor(host.settings, name) !== undefined,
      follows_up: agent.onCompleted !== undefined,
      releases: agent.release && true,
      journal: host.journal.id(),
      workdir: host.secrets.hide(hostFor(call, host).device.workdir),
    };
  } catch (error) {
    throw ApplicationFailure.nonRetryable(messageOf(error));
  }
}

const MAX_PHASE_BYTES = 500_000;

/** Temporal would refuse a far larger result, and the refusal would be retried for ever. */
function withinLimit<T>(fields: T, strategy: string): T {
  const bytes = Buffer.byteLength(JSON.stringify(fields));
  if (bytes <= MAX_PHASE_BYTES) return fields;
  throw new Error(
    `${strategy} provided ${bytes} bytes, and a phase may provide ${MAX_PHASE_BYTES}. Keep large data in an artifact`,
  );
}
