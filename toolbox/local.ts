import { z } from 'zod';
import { messageOf, OutcomeUnknown, PassingTrouble } from '../common/errors.ts';
import { check, showFaults } from '../common/schema.ts';
import { suggest } from '../common/text.ts';
import { isRecord, lazy, type Json, type JsonObject } from '../common/values.ts';
import { failure, reportsFailure, Told, type Connection, type OpenTool, type Reply } from './connection.ts';
import type { Call, DeviceContext, Image, Resource, Tool, ToolServer } from './tool.ts';

/** The servers that run in this process for one device, and the resources that they share. */
export function localServers(context: DeviceContext) {
  const openers = new Map<Resource<unknown>, () => Promise<unknown>>();
  const opened = new Map<Resource<unknown>, unknown>();

  function stateOf(resource: Resource<unknown>): Promise<unknown> {
    const open =
      openers.get(resource) ?? lazy(async () => opened.set(resource, await resource.open(context)).get(resource));
    openers.set(resource, open);
    return open();
  }

  return {
    connect({ tools, resource }: ToolServer): Connection {
      const state = (call: Call) => (resource ? stateOf(resource) : Promise.resolve(call.context ?? context));
      const open = (typeof tools === 'function' ? tools(context) : tools).map((tool) => openTool(tool, state));
      return {
        list: () => Promise.resolve({ tools: open }),
        reset: async () => (resource && opened.has(resource) ? resource.reset?.(opened.get(resource)) : undefined),
        close: () => Promise.resolve(),
      };
    },
    async close(): Promise<void> {
      await Promise.allSettled([...opened].map(async ([resource, state]) => resource.close?.(state)));
    },
  };
}

/** zod leaves out the default of an argument that is converted on its way in, as most of ours are. */
function keepDefault({ zodSchema, jsonSchema }: { zodSchema: z.core.$ZodTypes; jsonSchema: { default?: unknown } }) {
  const { def } = zodSchema._zod;
  if (def.type === 'default') jsonSchema.default = def.defaultValue;
}

function openTool(tool: Tool, state: (call: Call) => Promise<unknown>): OpenTool {
  const { name, description, effect, command, scripts, readsInputs, changes, input } = tool;
  const { $schema, ...schema } = z.toJSONSchema(input, {
    io: 'input',
    unrepresentable: 'any',
    override: keepDefault,
  }) as JsonObject;
  const known = Object.keys(input.shape);

  function parse(args: JsonObject): Record<string, unknown> | string {
    // A misspelt argument that was dropped in silence would run the tool with its default.
    const stray = Object.keys(args).find((key) => !known.includes(key));
    if (stray) return `${name} has no argument "${stray}". ${suggest(stray, known)}`;
    const isUnset = ([key, value]: [string, Json]) =>
      value === null && !z.safeParse(input.shape[key] as z.ZodType, null).success;
    const outcome = check(input, Object.fromEntries(Object.entries(args).filter((entry) => !isUnset(entry))));
    return outcome.faults ? `Wrong arguments for ${name}: ${showFaults(outcome.faults)}` : outcome.value;
  }

  async function reply(args: JsonObject, call: Call, how: 'run' | 'rejoin'): Promise<Reply | undefined> {
    const parsed = parse(args);
    if (typeof parsed === 'string') return failure(parsed);
    try {
      const output = await tool[how]?.(parsed, await state(call), call);
      return output === undefined ? undefined : toReply(output);
    } catch (error) {
      call.signal.throwIfAborted();
      if (error instanceof PassingTrouble || error instanceof OutcomeUnknown) throw error;
      return failure(messageOf(error));
    }
  }

  return {
    name,
    description,
    schema,
    effect,
    command,
    scripts,
    readsInputs,
    changes,
    isConfined: tool.isConfined?.bind(tool),
    preview:
      tool.preview &&
      (async (args, context, isFirst) => {
        const parsed = parse(args);
        return typeof parsed === 'string'
          ? { fault: parsed }
          : ((await tool.preview?.(parsed, context, isFirst)) ?? {});
      }),
    check(args) {
      const parsed = parse(args);
      return typeof parsed === 'string' ? parsed : undefined;
    },
    call: async (args, call) => (await reply(args, call, 'run')) ?? toReply(''),
    rejoin: tool.rejoin && ((args, call) => reply(args, call, 'rejoin')),
  };
}

function toReply(output: unknown): Reply {
  if (output instanceof Told) return output.reply;
  if (isRecord(output) && Buffer.isBuffer(output.bytes)) {
    const { data = '', ...image } = output;
    return { ok: true, data: data as Json, images: [image as Image] };
  }
  const data = (output ?? '') as Json;
  return { ok: !reportsFailure(data), data, images: [] };
}
