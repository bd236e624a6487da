// A UFO config folder as our settings. Nothing outside this folder knows a key of UFO's.
import type { Source } from '../../common/document.ts';
import type { Environment } from '../../common/process.ts';
import { suggest } from '../../common/text.ts';
import { own } from '../../common/values.ts';
import { translateAgents } from './agents.ts';
import { translateDevices } from './devices.ts';
import { openDraft, type Draft, type Note } from './draft.ts';
import { readUfoFolder, type UfoFolder } from './folder.ts';
import { isOn, refuseKey, textOf } from './keys.ts';
import { translateModels } from './models.ts';

/** Keys whose values mean the same here. */
const SAME = {
  MAX_STEP: 'limits.max_steps',
  MAX_RETRY: 'limits.max_retries',
  ACTION_SEQUENCE: 'multi_action',
  HISTORY_KEYS: 'history_keys',
  CONTROL_BACKEND: 'desktop.control_backend',
  IOU_THRESHOLD_FOR_MERGE: 'desktop.iou_threshold_for_merge',
  SAVE_UI_TREE: 'desktop.save_ui_tree',
  SAVE_FULL_SCREEN: 'desktop.save_full_screen',
  INCLUDE_LAST_SCREENSHOT: 'screen.include_last_screenshot',
  RAG_OFFLINE_DOCS: 'knowledge.documents.enabled',
  RAG_OFFLINE_DOCS_RETRIEVED_TOPK: 'knowledge.documents.top_k',
  RAG_DEMONSTRATION: 'knowledge.demonstrations.enabled',
  RAG_DEMONSTRATION_RETRIEVED_TOPK: 'knowledge.demonstrations.top_k',
  RAG_EXPERIENCE_RETRIEVED_TOPK: 'knowledge.experience.top_k',
};
const SAVES = { always: true, auto: true, always_not: false, ask: false };
const OMNIPARSER_KEYS = ['ENDPOINT', 'BOX_THRESHOLD', 'IOU_THRESHOLD', 'USE_PADDLEOCR', 'IMGSZ'];

/** Undefined when the folder holds no file of UFO's. Messages about the result point at UFO's files and keys. */
export function translateUfo(path: string, cwd: string, env: Environment): (Source & { notes: Note[] }) | undefined {
  const folder = readUfoFolder(path, env);
  if (!folder) return undefined;
  const { ufo, galaxy, devices } = folder;
  const draft = openDraft(path);

  for (const [key, setting] of Object.entries(SAME)) draft.carry(setting.split('.'), ufo.at(key));
  // While it is not in use, the endpoint is the template's placeholder.
  if (/omniparser/i.test(JSON.stringify(ufo.at('CONTROL_BACKEND').value ?? ''))) {
    for (const key of OMNIPARSER_KEYS) {
      draft.carry(['desktop', 'omniparser', key.toLowerCase()], ufo.at('OMNIPARSER').at(key));
    }
  }
  translateModels(folder, draft);
  translateAgents(folder, draft);
  translateDevices(folder, cwd, draft);
  translateKnowledge(folder, draft);
  for (const file of folder.strays) draft.tell(`${file} is not read. Move it into the folder ufo or galaxy beside it.`);

  const translation = draft.finish();
  // Both halves have a MAX_STEP.
  const unused = [
    ...new Set([...ufo.unused(), ...galaxy.unused().map((name) => `galaxy/${name}`), ...devices.unused()]),
  ];
  if (unused.length > 0) {
    translation.notes.push({ text: `These keys of UFO's have no effect here: ${unused.join(', ')}.` });
  }
  return translation;
}

function translateKnowledge({ ufo, locate }: UfoFolder, draft: Draft): void {
  const [reads, saves] = [ufo.at('RAG_EXPERIENCE'), ufo.at('SAVE_EXPERIENCE')];
  const when = textOf(saves)?.toLowerCase();
  if (when && !Object.hasOwn(SAVES, when)) {
    refuseKey(saves, `"${when}" is not known. ${suggest(when, Object.keys(SAVES))}`);
  }
  draft.set(['knowledge', 'experience', 'enabled'], isOn(reads) ?? false, reads);
  draft.set(['knowledge', 'experience', 'save'], own(SAVES, when ?? ''), saves);
  if (when === 'ask') draft.note(saves, 'nobody is asked at the end of a job, so nothing is saved. Set it to "auto".');

  for (const [source, name] of [
    ['experience', 'experience'],
    ['demonstrations', 'demonstration'],
  ] as const) {
    const key = ufo.at(`${name.toUpperCase()}_SAVED_PATH`);
    draft.set(['knowledge', source, 'paths'], locate(`${textOf(key) ?? `vectordb/${name}`}/${name}.yaml`), key);
  }

  const [documents, online] = [ufo.at('RAG_OFFLINE_DOCS'), ufo.at('RAG_ONLINE_SEARCH')];
  if (isOn(documents)) draft.note(documents, "UFO's index is not read. Run: sidereal learn FOLDER --app NAME");
  if (isOn(online)) {
    draft.note(
      online,
      'Bing is not used. Name an MCP search tool under knowledge.search, in a sidereal.yaml in this folder.',
    );
  }
}
