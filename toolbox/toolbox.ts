// One device's tool servers: which of them an agent gets, and how long a call may take.
import { LONGEST_TIMER_MS, unless } from '../common/abort.ts';
import { OutcomeUnknown } from '../common/errors.ts';
import { suggest } from '../common/text.ts';
import { traced } from '../common/tracing.ts';
import { asText, lazy, own, type JsonObject } from '../common/values.ts';
import { USUAL_TIMEOUT, type ServerSettings } from '../config/servers.ts';
import { openCatalogue, type Source, type Wanted } from './catalogue.ts';
import type { Connection, Listing, OpenTool, Reply } from './connection.ts';
import { localServers } from './local.ts';
import { watchOutages } from './outages.ts';
import type { Call, DeviceContext, ToolServer } from './tool.ts';

/** How long a tool that was told to stop is given to do so. */
const STOP_GRACE_MS = 4000;

/** Built-in and plug-in servers by namespace, loaded on first use. */
export type ServerRegistry = Record<string, () => Promise<ToolServer>>;

/** A server itself, the namespace of a local one, or an entry as in the settings. */
export type ServerRef = ToolServer | string | (Partial<ServerSettings> & { namespace: string });

/** By application, or `default`. The model sees only `action` tools; strategies call the others. */
export type Toolsets = Record<string, { data_collection?: ServerRef[]; action?: ServerRef[] }>;

/** The tools of one agent, for one application. */
export type Tools = {
  /**
   * Those of the servers that are up; it throws only if none is. Given the tool that is `wanted`, it may leave the others
   * out, and their servers alone.
   */
  actions(wanted?: Wanted): Promise<OpenTool[]>;
  /** Why this tool was not found, if that may be because its server is down. */
  outage(wanted: Wanted): Error | undefined;
  /** The outages and the dropped tools that have been met so far, in words. */
  faults(): string[];
  collectors(): Promise<OpenTool[]>;
  /** Calls a data collection tool, and throws if it fails. */
  collect(name: string, args?: JsonObject): Promise<Reply>;
  /** The tools of servers that are in no toolset. Where two offer one name, the first has it. */
  of(servers: ServerRef[]): Promise<OpenTool[]>;
};

/** What a server offers, under the names that its tools have beside those of the others. */
export type Survey = Listing & { ref: ServerRef; outage?: Error };

type Slot = ReturnType<typeof watchOutages>;
type Scope = {
  round: string;
  application?: string;
  signal: AbortSignal;
  warn?: (message: string) => void;
  /** For the calls that collect data. */
  caller?: Pick<Call, 'task' | 'context'>;
};

export const isOutside = (ref: ServerRef): ref is ServerSettings =>
  typeof ref === 'object' && 'namespace' in ref && (ref.type ?? 'local') !== 'local';

export const namespaceOf = (ref: ServerRef): string =>
  typeof ref === 'string' ? ref : 'tools' in ref ? ref.name : ref.namespace;

/** The name under which the registry is asked for it. Undefined for an outside server, and for one given as a value. */
export function localName(ref: ServerRef): string | undefined {
  if (typeof ref === 'string') return ref;
  return 'namespace' in ref && (ref.type ?? 'local') === 'local' ? ref.namespace : undefined;
}

export type Toolbox = ReturnType<typeof openToolbox>;

export function openToolbox(context: DeviceContext, registry: ServerRegistry) {
  const local = localServers(context);
  const slots = new Map<unknown, Slot>();
  const connections: Connection[] = [];
  // A reset must not cut off the call of another round.
  let callsUnderWay = 0;

  async function connect(ref: ServerRef): Promise<Connection> {
    if (isOutside(ref)) return (await import('./remote.ts')).connectRemote(ref, context);
    if (typeof ref === 'object' && 'tools' in ref) return local.connect(ref);
    const namespace = namespaceOf(ref);
    const load = own(registry, namespace);
    if (load) return local.connect(await load());
    throw new Error(`No local tool server is named "${namespace}". ${suggest(namespace, Object.keys(registry))}`);
  }

  function openSlot(ref: ServerRef): Slot {
    const entry: Partial<ServerSettings> = typeof ref === 'object' && 'namespace' in ref ? ref : {};
    const connected = lazy(async () => {
      const made = await connect(ref);
      connections.push(made);
      return made;
    });
    let rounds: string[] = [];
    const timed = (tool: OpenTool): OpenTool => ({
      ...tool,
      call(args, call) {
        callsUnderWay++;
        return asSpan(tool, () => callInTime(tool, args, call, entry)).finally(() => callsUnderWay--);
      },
    });
    async function list(round: string): Promise<Listing> {
      const connection = await connected();
      if (entry.reset && !rounds.includes(round)) {
        rounds = [...rounds, round].slice(-100);
        if (callsUnderWay === 0) await connection.reset();
      }
      const { tools, dropped } = await connection.list();
      return { tools: tools.map(timed), dropped };
    }
    return isOutside(ref) ? watchOutages(ref, context.settings.home, list) : { list, names: () => undefined };
  }

  function sourcesOf(refs: ServerRef[], round: string): (Source & { ref: ServerRef })[] {
    const identityOf = (ref: ServerRef) => (typeof ref === 'object' && 'namespace' in ref ? JSON.stringify(ref) : ref);
    return [...new Map(refs.map((ref) => [identityOf(ref), ref]))].map(([identity, ref]) => {
      const [slot, namespace] = [slots.get(identity) ?? openSlot(ref), namespaceOf(ref)];
      slots.set(identity, slot);
      return {
        ...{ ref, namespace, names: slot.names, isOutside: isOutside(ref) },
        list: (isWanted) => slot.list(round, isWanted),
      };
    });
  }

  return {
    for(toolsets: Toolsets, { round, application, signal, warn, caller }: Scope): Tools {
      const name = Object.keys(toolsets).find((each) => each.toLowerCase() === application?.toLowerCase());
      const { action = [], data_collection = [] } = toolsets[name ?? 'default'] ?? {};
      const catalogueOf = (refs: ServerRef[]) => openCatalogue(sourcesOf(refs, round), warn);
      const [actions, collectors] = [catalogueOf(action), catalogueOf(data_collection)];
      return {
        async actions(wanted) {
          if (wanted) return actions.only(wanted);
          const [tools, outage] = [await actions.all(), actions.outage()];
          if (outage) throw outage;
          return tools;
        },
        outage: (wanted) => actions.outage(wanted) ?? collectors.outage(wanted),
        faults: () => [...actions.faults(), ...collectors.faults()],
        collectors: () => collectors.all(),
        async collect(name, args = {}) {
          const tool = (await collectors.only({ function: name })).find((each) => each.name === name);
          if (!tool) {
            const missing = new Error(`No data collection server of this agent has the tool ${name}`);
            throw collectors.outage({ function: name }) ?? missing;
          }
          const reply = await tool.call(args, { ...caller, signal, progress() {} });
          if (!reply.ok) throw new Error(`${name} failed: ${asText(reply.text ?? reply.data)}`);
          return reply;
        },
        async of(refs) {
          const listings = await Promise.all(sourcesOf(refs, round).map((source) => source.list(true)));
          const tools = listings.flatMap((listing) => listing.tools);
          return tools.filter((tool, index) => tools.findIndex((other) => other.name === tool.name) === index);
        },
      };
    },

    async survey(refs: ServerRef[]): Promise<Survey[]> {
      const sources = sourcesOf(refs, 'survey');
      const answers = await openCatalogue(sources).survey();
      return sources.map(({ ref }, at) => ({ ref, tools: [], ...answers[at] }));
    },

    async close(): Promise<void> {
      await Promise.allSettled([local.close(), ...connections.map((connection) => connection.close())]);
    },
  };
}

function asSpan({ name }: OpenTool, call: () => Promise<Reply>): Promise<Reply> {
  const attributes = { 'gen_ai.operation.name': 'execute_tool', 'gen_ai.tool.name': name };
  return traced({ name: `execute_tool ${name}`, attributes }, call, ({ ok }) => (ok ? {} : { error: 'tool_error' }));
}

/** `timeout` bounds the silence between signs of progress, and `max_time` the whole call. */
async function callInTime(
  tool: OpenTool,
  args: JsonObject,
  call: Call,
  limits: Partial<ServerSettings>,
): Promise<Reply> {
  const { timeout = USUAL_TIMEOUT, max_time } = limits;
  call.signal.throwIfAborted();
  const [stop, giveUp] = [new AbortController(), new AbortController()];
  const after = (seconds: number, then: () => void) => setTimeout(then, Math.min(seconds * 1000, LONGEST_TIMER_MS));
  const expire = (why: string) => () => stop.abort(new OutcomeUnknown(`${tool.name} ${why}, and was told to stop`));
  const silence = after(timeout, expire(`gave no sign of life for ${timeout} s`));
  const timers = [silence, ...(max_time ? [after(max_time, expire(`had not finished after ${max_time} s`))] : [])];
  const cancel = () => stop.abort(call.signal.reason);
  call.signal.addEventListener('abort', cancel);
  stop.signal.addEventListener('abort', () =>
    timers.push(setTimeout(() => giveUp.abort(stop.signal.reason), STOP_GRACE_MS)),
  );
  const progress: Call['progress'] = (printing) => {
    silence.refresh();
    call.progress(printing);
  };
  try {
    return await unless(giveUp.signal, tool.call(args, { ...call, signal: stop.signal, progress }));
  } finally {
    timers.forEach(clearTimeout);
    call.signal.removeEventListener('abort', cancel);
  }
}
