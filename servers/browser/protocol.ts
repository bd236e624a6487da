// What passes between a worker and the keeper of a device's browser: one request and one answer to a connection.
import { join } from 'node:path';
import { readRecord } from '../../common/disk.ts';
import { digest } from '../../common/hash.ts';
import type { ProcessId } from '../../common/process.ts';
import type { JsonObject } from '../../common/values.ts';
import type { BrowserSettings } from '../../config/browser.ts';

/** Every request brings the settings, so a keeper that outlives its worker never goes by old ones for long. */
export type Terms = BrowserSettings & {
  executable: string;
  headless: boolean;
  allow_origins?: string[];
  workdir: string;
  /** For the browser's process. */
  env: Record<string, string | undefined>;
  /** Each value that must not be seen, with what stands in its place. */
  secrets: [value: string, mask: string][];
};

export type Request = {
  /** The name of a tool, or `cancel`. */
  tool: string;
  args: JsonObject;
  /** Whose tabs: the folder of a task, or of an MCP server. */
  session: string;
  terms: Terms;
  /** In the journal. An action that has one is done at most once. */
  key?: string;
  /** What a recording says of the action's element, and of what must be on the page. */
  target?: JsonObject;
  /** Whether the answer should also show the page, for a caller that does not look by itself. */
  shows?: boolean;
};

export type Answer = {
  /** `missed`: nothing was done. `failed`: something was, and it went wrong. */
  outcome: 'done' | 'failed' | 'missed' | 'unknown';
  text: string;
  /** What a recording expects, where the text differs from run to run. */
  value?: string;
  target?: JsonObject;
  png_base64?: string;
  data?: JsonObject;
};

/** Only the home folder's owner can read it. */
export type KeeperRecord = { keeper: ProcessId; version: string; socket: string; token: string; browser?: ProcessId };

export const browsersIn = (home: string): string => join(home, 'browser');

/** An id may hold what a file's name cannot. */
export const folderOf = (home: string, device: string): string =>
  join(browsersIn(home), /^[a-z\d_-]{1,30}$/.test(device) ? device : digest(device));

export const recordIn = (folder: string): string => join(folder, 'keeper.json');

export const readKeeper = (folder: string) => readRecord<KeeperRecord>(recordIn(folder));

/** It lies with the task's inputs, and is pruned with them. */
export const sessionOf = (home: string, task: string): string =>
  join(home, 'inputs', task.split('/', 1)[0] ?? '', `browser-${digest(task)}`);

export const downloadsOf = (session: string): string => join(session, 'downloads');

export const CUT_OFF = 'the browser ended while this was running';
