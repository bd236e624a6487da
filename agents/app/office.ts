// The applications that have an API of their own.
import { messageOf } from '../../common/errors.ts';
import type { Screen } from '../screen/screen.ts';

/** By application: the server for it. */
export const OFFICE_SERVERS = {
  'libreoffice-writer': 'WordCOMExecutor',
  'libreoffice-calc': 'ExcelCOMExecutor',
  'libreoffice-impress': 'PowerPointCOMExecutor',
  'winword.exe': 'WordCOMExecutor',
  'excel.exe': 'ExcelCOMExecutor',
  'powerpnt.exe': 'PowerPointCOMExecutor',
};

const NEED_NO_WINDOW = ['wait', 'summary', 'run_shell'];

/**
 * The API acts on the document in front, and someone may have brought another there since the step looked. An older
 * window is put behind again. A new one may be the agent's own doing, so the model must look at it first.
 */
export const raiseDocument: Screen['aim'] = async (action, { tools, secrets }, fields) => {
  const { window, window_title, application = '' } = fields;
  const isApi = Object.hasOwn(OFFICE_SERVERS, application.toLowerCase()) && !NEED_NO_WINDOW.includes(action.function);
  if (!isApi || !window) return action;
  try {
    const { data } = await tools.collect('follow_window', { ...window, raise: true });
    const { handle, title } = secrets.hide(data as { handle: string; title: string });
    if (handle === window.handle || title === window_title) return action;
    return { miss: `The window "${title}" has opened in front since you looked.` };
  } catch (error) {
    return { miss: messageOf(error) };
  }
};
