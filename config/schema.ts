import { resolve } from 'node:path';
import { z } from 'zod';
import { choice, flag, jsonObject, list, number, plainId, section, text, url } from '../common/schema.ts';
import { DEVICE_TYPES } from '../constellation/devices.ts';
import { desktopSettings, screenSettings } from './desktop.ts';
import { agentsSchema } from './agents.ts';
import { browserSchema, originsSchema } from './browser.ts';
import { knowledgeSchema } from './knowledge.ts';
import { modelSchema } from './models.ts';
import { consoleUrl, notifySchema } from './notify.ts';
import { pastedServersSchema } from './pasted-servers.ts';
import { plannerSchema } from './planner.ts';
import { rigSchema } from './rig.ts';
import { serverSchema, texts } from './servers.ts';

const count = number(z.int().min(1));

const pathFrom = (folder: string) => text.transform((value) => resolve(folder, value));

/** The settings file. Its paths are relative to `folder`. */
export function settingsSchema(folder: string) {
  const path = pathFrom(folder);

  const device = section({
    agent: text.default('LinuxAgent'),
    device_type: choice(DEVICE_TYPES).optional(),
    workdir: path.prefault('.'),
    capabilities: list(text).default([]),
    metadata: jsonObject.default({}),
    slots: count.default(4),
    approvals: choice(['ask', 'auto', 'always']).default('ask'),
    allow: list(text).default([]),
    ask: list(text).default([]),
    deny: list(text).default([]),
    /** Confines the model's commands and file changes, which then need no approval. */
    sandbox: choice(['workdir']).optional(),
    remote: flag.default(false),
    /** Added to the environment of the device's commands and built-in tools. */
    env: texts.default({}),
    serial: text.optional(),
    adb_path: path.optional(),
    rig: rigSchema.optional(),
    allow_origins: originsSchema.optional(),
    browser: browserSchema(path).optional(),
  });

  const server = serverSchema(folder);
  const toolset = section({ data_collection: list(server).default([]), action: list(server).default([]) });

  const store = section({
    folder: path.optional(),
    bucket: text.optional(),
    prefix: text.default(''),
    endpoint: url.optional(),
    region: text.optional(),
    access_key_id: text.optional(),
    secret_access_key: text.optional(),
  }).refine(({ folder, bucket }) => !folder !== !bucket, 'give either a "folder" or a "bucket"');

  return section({
    models: z.record(z.string(), modelSchema).default({}),
    limits: section({
      max_steps: count.default(50),
      max_cost: number(z.number().positive()).default(5),
      max_repeats: number(z.int().min(2)).default(5),
      max_retries: number(z.int().min(0)).default(12),
    }).prefault({}),
    /** For the jobs that do not say. */
    strict: flag.optional(),
    /** Whether the EvaluationAgent looks at what came of each request. */
    evaluate: flag.optional(),
    devices: z.record(plainId, device).default({}),
    agents: agentsSchema(path),
    /** By agent, then by application or `default`. */
    tools: z.record(z.string(), z.record(z.string(), toolset)).default({}),
    /** By name, for every agent that calls tools. */
    mcpServers: pastedServersSchema(folder),
    /** By agent: a file that replaces its prompt. */
    prompts: z.record(z.string(), path).default({}),
    /** By agent or application: a file in the form of UFO's api.yaml, which says more about tools. */
    api_descriptions: z.record(z.string(), path).default({}),
    planner: plannerSchema(path),
    history_keys: list(text).default(['step', 'subtask', 'action_representation', 'user_confirm']),
    multi_action: flag.default(true),
    screen: screenSettings,
    desktop: desktopSettings,
    secrets: z.record(z.string().regex(/^\w+$/, 'a secret is named in letters, digits and _'), text).default({}),
    notify: notifySchema,
    console_url: consoleUrl.optional(),
    encrypt: flag.optional(),
    store: store.optional(),
    knowledge: knowledgeSchema(path, server),
    /** host:port on which a worker serves Prometheus metrics; a port alone means loopback. */
    metrics: text.pipe(z.string().regex(/^(.+:)?\d+$/, 'expected a port, or host:port')).optional(),
    plugins: list(path).default([]),
  });
}

export type SettingsFile = z.output<ReturnType<typeof settingsSchema>>;
export type DeviceSettings = SettingsFile['devices'][string];
export type StoreSettings = NonNullable<SettingsFile['store']>;
