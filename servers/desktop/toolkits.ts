// Several toolkits on Linux show their controls only if they were asked to when the program started.
import { procFile } from '../../common/process.ts';
import type { Window } from './driver.ts';

/** For every program that the tools start. */
export const ACCESSIBLE = {
  ACCESSIBILITY_ENABLED: '1',
  QT_LINUX_ACCESSIBILITY_ALWAYS_ON: '1',
  GTK2_MODULES: 'gail:atk-bridge',
};

const RESTART = 'launch_application does that, once all of its windows have been closed';

/** By a file that the program has loaded. Chromium comes first, since it loads the others for their looks. */
const CAUSES: [RegExp, string][] = [
  [
    /resources\.pak|v8_context_snapshot/,
    `It is built on Chromium, which shows its controls only if it was started with ACCESSIBILITY_ENABLED=1. ${RESTART}`,
  ],
  [
    /libgtk-x11-2\.0/,
    'It is a GTK 2 program, which shows its controls only if the packages libgail-common and libatk-adaptor are ' +
      `installed, and it was started with GTK2_MODULES=gail:atk-bridge. ${RESTART}`,
  ],
  [
    /libQt\dGui/,
    `It is a Qt program, which shows its controls only if it was started with QT_LINUX_ACCESSIBILITY_ALWAYS_ON=1. ${RESTART}`,
  ],
  [/libjvm\.so/, 'It is a Java program, which shows its controls only through the package libatk-wrapper-java'],
];

export function whyNoControls({ pid, owner }: Window): string {
  if (owner) {
    return 'Its program does not describe this dialog. If it asks for a file, press ctrl+l, type the path, and press alt+o';
  }
  if (procFile(`${pid}/environ`)?.split('\0').includes('NO_AT_BRIDGE=1')) {
    return 'It was started with NO_AT_BRIDGE=1, which hides its controls';
  }
  const loaded = procFile(`${pid}/maps`) ?? '';
  return (
    CAUSES.find(([file]) => file.test(loaded))?.[1] ??
    'Its program tells the accessibility bus of none: it draws its own, or is still starting'
  );
}
