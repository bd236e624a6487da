// An agent that knows its device only through its tools. Those declared in settings are of this kind.
import { compose } from '../../pipeline/strategy.ts';
import { defineAgent, type Agent } from '../agent.ts';
import { executeActions } from '../shared/act.ts';
import { askModel } from '../shared/decide.ts';
import { updateMemory } from '../shared/memory.ts';
import { keepPictures, observe, showReadings } from './observe.ts';

export const generalAgent = (own: Pick<Agent, 'name' | 'introduction'> & Partial<Agent>): Agent => ({
  ...defineAgent({
    name: own.name,
    introduction: own.introduction,
    strategies: {
      data_collection: observe,
      llm_interaction: askModel({ wants: ['readings', 'returned_pictures'], prompter: showReadings }),
      action_execution: executeActions(),
      memory_update: compose('rememberStep', [updateMemory, keepPictures], { failFast: false }),
    },
    keeps: ['returned_pictures'],
  }),
  ...own,
});
