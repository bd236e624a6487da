import { packageFile } from '../../common/package.ts';
import { compose } from '../../pipeline/strategy.ts';
import { defineAgent } from '../agent.ts';
import { keepPictures } from '../general/observe.ts';
import { updateMemory } from '../shared/memory.ts';
import { actOnPage, askAboutPage, leaveTabs, observePage } from './strategies.ts';

export const BrowserAgent = defineAgent({
  name: 'BrowserAgent',
  introduction:
    'Works in a web browser of its own: opens addresses, reads pages, fills in forms, signs in, uploads and downloads files.',
  deviceType: 'web',
  strategies: {
    data_collection: observePage,
    llm_interaction: askAboutPage,
    action_execution: actOnPage,
    memory_update: compose('rememberPage', [updateMemory, keepPictures], { failFast: false }),
  },
  keeps: ['returned_pictures'],
  prompt: packageFile('agents/browser/prompt.yaml'),
  tools: { default: { data_collection: ['BrowserCollector'], action: ['BrowserExecutor'] } },
  release: leaveTabs,
});
