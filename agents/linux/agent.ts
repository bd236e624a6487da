import { packageFile } from '../../common/package.ts';
import { DEVICE_STATES } from '../../pipeline/states.ts';
import { defineAgent } from '../agent.ts';
import { executeActions } from '../shared/act.ts';
import { askModel } from '../shared/decide.ts';
import { updateMemory } from '../shared/memory.ts';

/** It collects no data: all that there is to see of a shell is what its commands printed. */
export const LinuxAgent = defineAgent({
  name: 'LinuxAgent',
  introduction: 'Runs shell commands: files, logs, processes, builds and anything else with a command line.',
  deviceType: 'linux',
  strategies: {
    llm_interaction: askModel(),
    action_execution: executeActions(),
    memory_update: updateMemory,
  },
  states: DEVICE_STATES,
  prompt: packageFile('agents/linux/prompt.yaml'),
  tools: { default: { action: ['BashExecutor'] } },
});
