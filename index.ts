// The package's public face: the library, and the kit for plug-ins.
export { z } from 'zod';

export { defineAgent, defineStrategy, type Agent, type Middleware, type Services } from './agents/agent.ts';
export { executeActions } from './agents/shared/act.ts';
export { askModel } from './agents/shared/decide.ts';
export { updateMemory } from './agents/shared/memory.ts';
export { InputError, OutcomeUnknown, PassingTrouble } from './common/errors.ts';
export type { Action, ActionResult, ArtifactRef, Usage } from './common/work.ts';
export type { Decision, Fields } from './pipeline/fields.ts';
export { DEVICE_STATES, type StateTable } from './pipeline/states.ts';
export { compose } from './pipeline/strategy.ts';
export { defineServer, defineTool, toolsOn, type Resource, type ToolServer } from './toolbox/tool.ts';
