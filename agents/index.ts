import type { Agent } from './agent.ts';
import { AppAgent } from './app/agent.ts';
import { BrowserAgent } from './browser/agent.ts';
import { EvaluationAgent } from './evaluation/agent.ts';
import { HardwareAgent } from './hardware/agent.ts';
import { HostAgent } from './host/agent.ts';
import { JudgeAgent } from './judge/agent.ts';
import { LinuxAgent } from './linux/agent.ts';
import { MobileAgent } from './mobile/agent.ts';
import { ConstellationAgent } from './planner/agent.ts';

export const BUILT_IN_AGENTS: Agent[] = [
  LinuxAgent,
  HostAgent,
  AppAgent,
  BrowserAgent,
  MobileAgent,
  HardwareAgent,
  ConstellationAgent,
  JudgeAgent,
  EvaluationAgent,
];
