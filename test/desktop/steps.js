// Runs an agent's strategies by hand, a step at a time, with no Temporal.
import { randomUUID } from 'node:crypto';
import { GLOBAL_FIELDS } from '../../pipeline/fields.ts';
import { EMPTY_BLACKBOARD } from '../../pipeline/memory.ts';
import { runStrategy } from '../../pipeline/strategy.ts';
import { openJournal } from '../../store/journal.ts';
import { openTools } from '../support/tools.js';

export function stepsOf(agent, config = {}) {
  const { context, toolbox } = openTools([], { config });
  const { signal } = new AbortController();
  const warnings = [];
  const journal = openJournal(context.settings.home);
  const services = {
    ...context,
    agent,
    agents: { [agent.name]: agent },
    tools: toolbox.for(agent.tools, { round: 'round', signal }),
    journal,
    scope: `job/${randomUUID()}`,
    signal,
    cancelled: signal,
    leaving: signal,
    troubles: 0,
    warn: (message) => warnings.push(message),
    spend() {},
    salvage() {},
    confirmWanted: async () => {},
    loadInputs: async (inputs) => inputs,
    taskFiles: async () => ({}),
  };
  const fields = {
    request: 'Do it',
    step: 0,
    inputs: [],
    task_data: {},
    memory: [],
    blackboard: EMPTY_BLACKBOARD,
    plan: [],
    notices: [],
    single_action: false,
    journal: journal.id(),
  };
  const run = async (phase) => Object.assign(fields, await runStrategy(agent.strategies[phase], fields, services));
  return {
    services,
    fields,
    warnings,
    run,
    async observe() {
      fields.step++;
      for (const name in fields) if (![...GLOBAL_FIELDS, ...agent.keeps].includes(name)) delete fields[name];
      await run('data_collection');
      return fields.controls && JSON.parse(await context.artifacts.read(fields.controls.list));
    },
    /** Each action is [tool, arguments, target]. */
    async act(actions, decision = {}) {
      const planned = actions.map(([name, given = {}, target]) => ({ function: name, arguments: given, target }));
      fields.decision = { status: 'CONTINUE', actions: planned, ...decision };
      return (await run('action_execution')).results;
    },
  };
}
