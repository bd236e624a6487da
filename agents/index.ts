import type { Agent } from './agent.ts';
import { HardwareAgent } from './hardware/agent.ts';
import { LinuxAgent } from './linux/agent.ts';
import { MobileAgent } from './mobile/agent.ts';

export const BUILT_IN_AGENTS: Agent[] = [LinuxAgent, MobileAgent, HardwareAgent];
