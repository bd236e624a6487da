import { packageFile } from '../../common/package.ts';
import { DEVICE_STATES } from '../../pipeline/states.ts';
import { compose } from '../../pipeline/strategy.ts';
import { defineAgent } from '../agent.ts';
import { executeActions } from '../shared/act.ts';
import { updateMemory } from '../shared/memory.ts';
import { askHost, assignSubtask } from './strategies.ts';
import { aimAtTarget, observeDesktop } from './targets.ts';

const act = executeActions({ needs: ['targets', 'decision'], aim: aimAtTarget });

export const HostAgent = defineAgent({
  name: 'HostAgent',
  introduction: 'Operates a desktop: starts programs, and works in their windows by clicking, typing and reading.',
  exclusive: true,
  strategies: {
    data_collection: observeDesktop,
    llm_interaction: askHost,
    action_execution: compose('actOnDesktop', [act, assignSubtask], { failFast: false }),
    memory_update: updateMemory,
  },
  states: { ...DEVICE_STATES, ASSIGN: { next: 'assign' } },
  prompt: packageFile('agents/host/prompt.yaml'),
  tools: { default: { data_collection: ['UICollector'], action: ['HostUIExecutor', 'CommandLineExecutor'] } },
});
