import { packageFile } from '../../common/package.ts';
import { DEVICE_STATES } from '../../pipeline/states.ts';
import { compose } from '../../pipeline/strategy.ts';
import { defineAgent } from '../agent.ts';
import { readControls, takeScreenshot } from '../screen/observe.ts';
import { rememberScreen } from '../screen/remember.ts';
import { PHONE_SCREEN } from './screen.ts';
import { actOnPhone, askAboutPhone, listApps } from './strategies.ts';

export const MobileAgent = defineAgent({
  name: 'MobileAgent',
  introduction: 'Operates an Android phone or emulator by its screen: opens apps, taps, swipes and types.',
  deviceType: 'android',
  exclusive: true,
  strategies: {
    data_collection: compose('observePhone', [listApps, readControls(PHONE_SCREEN), takeScreenshot(PHONE_SCREEN)]),
    llm_interaction: askAboutPhone,
    action_execution: actOnPhone,
    memory_update: rememberScreen(PHONE_SCREEN),
  },
  keeps: ['last_screenshot'],
  states: DEVICE_STATES,
  prompt: packageFile('agents/mobile/prompt.yaml'),
  tools: { default: { data_collection: ['MobileDataCollector'], action: ['MobileExecutor'] } },
});
