import { packageFile } from '../../common/package.ts';
import { DEVICE_STATES } from '../../pipeline/states.ts';
import { compose } from '../../pipeline/strategy.ts';
import type { ServerRef } from '../../toolbox/toolbox.ts';
import { defineAgent } from '../agent.ts';
import { actOnScreen } from '../screen/act.ts';
import { readControls, takeScreenshot } from '../screen/observe.ts';
import { rememberScreen } from '../screen/remember.ts';
import { OFFICE_SERVERS } from './office.ts';
import { WINDOW } from './screen.ts';
import { askAboutWindow, findWindow, saveFullScreen, saveUiTree } from './strategies.ts';

/** The tools for any window, and those that one application adds. */
const toolset = (...own: ServerRef[]) => ({
  data_collection: ['UICollector'],
  action: ['AppUIExecutor', ...own, 'CommandLineExecutor'],
});

export const AppAgent = defineAgent({
  name: 'AppAgent',
  introduction: 'Works in one window of a desktop by its controls: clicks, types and reads.',
  exclusive: true,
  strategies: {
    data_collection: compose('observeWindow', [
      findWindow,
      readControls(WINDOW),
      takeScreenshot(WINDOW),
      saveUiTree,
      saveFullScreen,
    ]),
    llm_interaction: askAboutWindow,
    action_execution: { ...actOnScreen(WINDOW), failFast: false },
    memory_update: rememberScreen(WINDOW),
  },
  keeps: ['window', 'application', 'last_screenshot'],
  states: DEVICE_STATES,
  prompt: packageFile('agents/app/prompt.yaml'),
  // By `application`: a window's class on Linux (libreoffice-calc), its program on Windows (EXCEL.EXE).
  tools: {
    default: toolset(),
    ...Object.fromEntries(Object.entries(OFFICE_SERVERS).map(([name, server]) => [name, toolset(server)])),
  },
});
