import { packageFile } from '../../common/package.ts';
import { JUDGE } from '../../constellation/names.ts';
import { defineAgent } from '../agent.ts';
import { askModel } from '../shared/decide.ts';

/** Decides a conditional line that has only a `condition_description`. */
export const JudgeAgent = defineAgent({
  name: JUDGE,
  introduction: "Says whether a task's result meets a condition.",
  strategies: { llm_interaction: askModel() },
  states: { FINISH: { next: 'complete', meaning: 'you have judged. "result" is true or false.' } },
  prompt: packageFile('agents/judge/prompt.yaml'),
  tools: {},
  knowledge: 'none',
});
