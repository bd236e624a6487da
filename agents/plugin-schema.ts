// What a plug-in may export. It is JavaScript that no compiler has seen, so all of it is checked at start.
import { dirname, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { z } from 'zod';
import { conform, sourceOf } from '../common/document.ts';
import { check, unknownKeyOf } from '../common/schema.ts';
import { isRecord } from '../common/values.ts';
import { agentName } from '../config/agents.ts';
import { serverSchema } from '../config/servers.ts';
import { PHASES } from '../pipeline/processor.ts';
import type { StateTable } from '../pipeline/states.ts';
import type { DeviceContext, Tool, ToolServer } from '../toolbox/tool.ts';
import type { Agent, Middleware, Prompter } from './agent.ts';

export type Plugin = {
  agents?: Agent[];
  /** Local tool servers, which settings and agents may then list by name. */
  servers?: ToolServer[];
  /** For every agent. */
  middleware?: Middleware[];
  /** These three change agents that exist, by name. */
  strategies?: Record<string, Agent['strategies']>;
  states?: Record<string, StateTable>;
  prompters?: Record<string, Prompter>;
};

const exactly = <Shape extends z.ZodRawShape>(shape: Shape) =>
  z.strictObject(shape, {
    error: (issue) =>
      typeof issue.input === 'function'
        ? `expected keys and values, but found the function ${issue.input.name}. Did you mean to call it?`
        : unknownKeyOf(shape)(issue),
  });

/** Unlike a union, it reports the faults of the one schema that the value was meant for. */
const byKind = (schemaFor: (value: unknown) => z.ZodType, { keepsIdentity = false } = {}) =>
  z.unknown().transform((value, context) => {
    const outcome = check(schemaFor(value), value);
    for (const { path, message } of outcome.faults ?? []) {
      context.addIssue({ code: 'custom', path: [...path], message });
    }
    return outcome.faults || keepsIdentity ? value : outcome.value;
  });

const code = z.custom((value) => typeof value === 'function', {
  error: ({ input }) => (input === undefined ? 'is required' : 'must be a function'),
});
const words = z.string().trim().min(1, 'must not be empty');
const fields = z.array(words);

const strategy = exactly({
  name: words,
  needs: fields.optional(),
  wants: fields.optional(),
  provides: fields,
  failFast: z.boolean().optional(),
  run: code,
});
const strategies = exactly(Object.fromEntries(PHASES.map((phase) => [phase, strategy.optional()])));
const states = z.record(
  z.string(),
  exactly({ next: words, seconds: z.number().optional(), meaning: words.optional() }),
);
const middleware = z.array(
  exactly({ name: words, before: code.optional(), after: code.optional(), onError: code.optional() }),
);

const tool = exactly({
  name: words,
  description: words,
  input: z.custom((value) => value instanceof z.ZodObject, "must be a z.object({ ... }), with the z of 'sidereal'"),
  effect: z.enum(['read-only', 'idempotent', 'resumable'], 'must be read-only, idempotent or resumable').optional(),
  command: words.optional(),
  scripts: z.boolean().optional(),
  run: code,
  rejoin: code.optional(),
  readsInputs: z.boolean().optional(),
  changes: z.boolean().optional(),
  isConfined: code.optional(),
  preview: code.optional(),
} satisfies Record<keyof Tool, z.ZodType>).refine(
  // A misspelt name would take the shell line out of the reach of the device's policy.
  ({ command, input }) => !command || !(input instanceof z.ZodObject) || command in input.shape,
  { path: ['command'], message: 'must name one of the arguments in "input"' },
);

const tools = z.array(tool).superRefine((all, context) => {
  const twin = all.find(({ name }, index) => all.findIndex((other) => other.name === name) < index);
  if (twin) context.addIssue(`two tools are named "${twin.name}"`);
});

const resource = exactly({ open: code, reset: code.optional(), close: code.optional() });

function serverIn(file: string) {
  // Tools that depend on the device can be checked only once there is one.
  const checkedLater = code.transform(
    (make) => (context: DeviceContext) =>
      conform(sourceOf({ tools: (make as (context: DeviceContext) => unknown)(context) }, file), z.object({ tools }))
        .tools,
  );
  return exactly({
    name: words,
    // Servers share a resource by naming the very same one.
    resource: byKind(() => resource, { keepsIdentity: true }).optional(),
    tools: byKind((value) => (typeof value === 'function' ? checkedLater : tools)),
  } satisfies Record<keyof ToolServer, z.ZodType>);
}

function agentIn(file: string) {
  const [server, entry] = [serverIn(file), serverSchema(dirname(file))];
  const notAServer = z.never('is a tool. List its server here: { name, tools: [...] }');
  const servers = z.array(
    byKind((value) => {
      if (!isRecord(value)) return words;
      return 'namespace' in value ? entry : 'run' in value ? notAServer : server;
    }),
  );
  const path = z.preprocess(
    (value) => (value instanceof URL && value.protocol === 'file:' ? fileURLToPath(value) : value),
    words.transform((value) => resolve(dirname(file), value)),
  );
  return exactly({
    name: agentName,
    introduction: words,
    strategies,
    states: states.optional(),
    prompt: path.optional(),
    instructions: words.optional(),
    examples: words.optional(),
    prompters: z.array(code).optional(),
    tools: z
      .record(z.string(), exactly({ data_collection: servers.optional(), action: servers.optional() }))
      .optional(),
    middleware: middleware.optional(),
    keeps: fields.optional(),
    deviceType: words.optional(),
    exclusive: z.boolean().optional(),
    visual: z.boolean().optional(),
    thirdParty: z.boolean().optional(),
    inspects: z.boolean().optional(),
    knowledge: z.enum(['read-only', 'none']).optional(),
    onCompleted: code.optional(),
    release: code.optional(),
  } satisfies Record<keyof Agent, z.ZodType>);
}

/** The exports of the plug-in in this file. Its paths are relative to the file. */
export const pluginSchema = (file: string) =>
  z
    .object({
      agents: z.array(agentIn(file)),
      servers: z.array(serverIn(file)),
      middleware,
      strategies: z.record(z.string(), strategies),
      states: z.record(z.string(), states),
      prompters: z.record(z.string(), code),
    } satisfies Record<keyof Plugin, z.ZodType>)
    .partial();
