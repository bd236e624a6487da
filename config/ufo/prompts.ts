// UFO's prompt files. It reads some from fixed paths that no key names, so people edit them where they lie.
import { readFileSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { isFolder } from '../../common/files.ts';
import { sha256 } from '../../common/hash.ts';
import { flag } from '../../common/schema.ts';
import type { Draft } from './draft.ts';
import type { UfoFolder } from './folder.ts';
import { refuseKey, textOf, type Key } from './keys.ts';

/** Where UFO looks when the key is not given. */
const USUAL = {
  HOSTAGENT_PROMPT: 'ufo/prompts/share/base/host_agent.yaml',
  HOSTAGENT_EXAMPLE_PROMPT: 'ufo/prompts/examples/{mode}/host_agent_example.yaml',
  APPAGENT_PROMPT: 'ufo/prompts/share/base/app_agent.yaml',
  APPAGENT_EXAMPLE_PROMPT: 'ufo/prompts/examples/{mode}/app_agent_example.yaml',
  APPAGENT_EXAMPLE_PROMPT_AS: 'ufo/prompts/examples/{mode}/app_agent_example_as.yaml',
  API_PROMPT: 'ufo/prompts/share/base/api.yaml',
};
/** Nothing here takes these. */
const UNUSED = [
  'ufo/prompts/evaluation/evaluate.yaml',
  'ufo/prompts/experience/experience_summary.yaml',
  'ufo/prompts/demonstration/demonstration_summary.yaml',
];
const SHIPPED_NAME =
  /^((host|app|linux|mobile|hardware)_agent|constellation_(creation|editing)|api)(_api|_example(_as)?)?\.yaml$/;

/** The marks of all those files as microsoft/UFO ships them at b28183fd. */
export const AS_SHIPPED = new Set(
  `9860e484b3b8362a 31574d2d15ffff64 4fe3ad81890c97dc 67a8341eb73ce9f3 1f50eae8a488091c a4ba7df0216f0ff1
  7bff666414f656f6 4bf3f0f64f61f92f c9f0ca681d925a91 f39a788571d53668 7de21747869c9aab 97bedb9a3c418fd0`.split(/\s+/),
);

/** Git on Windows changes the ends of lines, which is no edit. */
export const markOf = (text: string): string => sha256(text.replaceAll('\r', '')).slice(0, 16);

const isEdited = (file?: string): file is string =>
  file !== undefined && !isFolder(file) && !AS_SHIPPED.has(markOf(readFileSync(file, 'utf8')));

/** `block` says whether the agent sees images, which `{mode}` in a path stands for. */
const inMode = (path: string, block: Key) =>
  path.replaceAll('{mode}', flag.safeParse(block.at('VISUAL_MODE').value).data === false ? 'nonvisual' : 'visual');

/** Sets the setting to the file that the key names. */
export function carryFile({ root, locate }: UfoFolder, draft: Draft, setting: string[], key: Key, block: Key): void {
  const path = inMode(textOf(key) ?? '', block).replaceAll('\\', '/');
  if (!path) return;
  const file = locate(path);
  if (file) return draft.set(setting, file, key);
  const missing = `there is no file ${resolve(root, path)}`;
  if (!/^(ufo|galaxy)\/prompts\//.test(path)) refuseKey(key, missing);
  // A config folder that was copied out of its checkout still names UFO's own prompts. Ours stand in for those.
  if (!SHIPPED_NAME.test(basename(path))) draft.note(key, `${missing}, so the built-in text is used.`, true);
}

export function translatePrompts(folder: UfoFolder, draft: Draft): void {
  const { ufo, galaxy, locate } = folder;

  /**
   * Ours suit our tools better than UFO's own, so a file that no key chooses counts only once it has been edited, or
   * if it `isWanted` by a prompt that has. Returns whether it has been.
   */
  function carry(setting: string[], name: keyof typeof USUAL, block: Key, isWanted = false): boolean {
    // UFO's template repeats these keys in each agent's block, as PROMPT and so on.
    const [key, inBlock] = [ufo.at(name), block.at(name.replace(/^(HOST|APP)AGENT_/, ''))];
    if (key.value) {
      carryFile(folder, draft, setting, key, block);
      return false;
    }
    const given = typeof inBlock.value === 'string' ? locate(inMode(inBlock.value, block)) : undefined;
    const file = given ?? locate(inMode(USUAL[name], block));
    if (given) inBlock.take();
    const hasChanged = isEdited(file);
    if (hasChanged) draft.tell(`${file} is not as UFO ships it, so it is used as ${setting.join('.')}.`);
    if (hasChanged || isWanted) draft.set(setting, file, given ? inBlock : block);
    return hasChanged;
  }

  const [host, app] = [ufo.at('HOST_AGENT'), ufo.at('APP_AGENT')];
  const [single, batch] = ['APPAGENT_EXAMPLE_PROMPT', 'APPAGENT_EXAMPLE_PROMPT_AS'] as const;
  const isBatching =
    flag.safeParse(ufo.at('ACTION_SEQUENCE').value).data && (ufo.at(batch).value || !ufo.at(single).value);
  const isHostEdited = carry(['prompts', 'HostAgent'], 'HOSTAGENT_PROMPT', host);
  carry(['agents', 'HostAgent', 'examples'], 'HOSTAGENT_EXAMPLE_PROMPT', host, isHostEdited);
  const isAppEdited = carry(['prompts', 'AppAgent'], 'APPAGENT_PROMPT', app);
  carry(['agents', 'AppAgent', 'examples'], isBatching ? batch : single, app, isAppEdited);
  carry(['api_descriptions', 'AppAgent'], 'API_PROMPT', app);
  for (const key of ufo.at('APP_API_PROMPT_ADDRESS').children()) {
    carryFile(folder, draft, ['api_descriptions', key.name], key, app);
  }
  for (const file of UNUSED.map(locate).filter(isEdited)) {
    draft.tell(`${file} is not as UFO ships it, but nothing here uses that prompt.`);
  }

  const planner = galaxy.at('CONSTELLATION_AGENT');
  for (const job of ['creation', 'editing']) {
    const prefix = `CONSTELLATION_${job.toUpperCase()}`;
    carryFile(folder, draft, ['planner', job, 'prompt'], planner.at(`${prefix}_PROMPT`), planner);
    carryFile(folder, draft, ['planner', job, 'examples'], planner.at(`${prefix}_EXAMPLE_PROMPT`), planner);
  }
}
