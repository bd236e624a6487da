// The package's public face: the library, and the kit for plug-ins.
export type { RoundLog, StepRecord } from './client/round.ts';
export type { OutputChunk } from './client/output.ts';
export { ExactNumber } from './common/numbers.ts';
export type { JobStatus, TaskView } from './client/status.ts';
export { openSidereal, type Sidereal } from './library/sidereal.ts';
export { jsonSchemaOf, type SchemaKind } from './library/schemas.ts';
export type { Inputs, Work } from './library/start.ts';
export type { JobFile, TaskEntry } from './library/job-file.ts';
export type { ScheduleView } from './client/schedules.ts';
export type { Step as DryRunStep } from './constellation/outline.ts';

export { z } from 'zod';

export {
  defineAgent,
  defineStrategy,
  type Agent,
  type Middleware,
  type Prompter,
  type Services,
} from './agents/agent.ts';
export { AppAgent } from './agents/app/agent.ts';
export { generalAgent } from './agents/general/agent.ts';
export { HardwareAgent } from './agents/hardware/agent.ts';
export { HostAgent } from './agents/host/agent.ts';
export { LinuxAgent } from './agents/linux/agent.ts';
export { MobileAgent } from './agents/mobile/agent.ts';
export { BrowserAgent } from './agents/browser/agent.ts';
export type { Plugin } from './agents/plugin-schema.ts';
export { executeActions } from './agents/shared/act.ts';
export { askModel } from './agents/shared/decide.ts';
export { updateMemory } from './agents/shared/memory.ts';
export { InputError, OutcomeUnknown, PassingTrouble } from './common/errors.ts';
export type { Action, ActionResult } from './pipeline/action.ts';
export type { ArtifactRef } from './common/artifact.ts';
export type { Usage } from './pipeline/usage.ts';
export { FormatFault } from './model/reply.ts';
export type { Decision, Fields, LocalFields } from './pipeline/fields.ts';
export { DEVICE_STATES, type StateTable } from './pipeline/states.ts';
export { compose } from './pipeline/strategy.ts';
export {
  defineServer,
  defineTool,
  toolsOn,
  type DeviceContext,
  type Resource,
  type ToolServer,
} from './toolbox/tool.ts';
