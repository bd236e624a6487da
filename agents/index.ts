import type { Agent } from './agent.ts';
import { AppAgent } from './app/agent.ts';
import { HardwareAgent } from './hardware/agent.ts';
import { HostAgent } from './host/agent.ts';
import { LinuxAgent } from './linux/agent.ts';
import { MobileAgent } from './mobile/agent.ts';

export const BUILT_IN_AGENTS: Agent[] = [LinuxAgent, HostAgent, AppAgent, MobileAgent, HardwareAgent];
