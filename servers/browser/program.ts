// Finds the browser that is installed. None is ever downloaded.
import { accessSync, constants, statSync } from 'node:fs';
import { delimiter, isAbsolute, join } from 'node:path';
import { InputError } from '../../common/errors.ts';
import type { Environment } from '../../common/process.ts';

const ON_PATH = ['google-chrome', 'google-chrome-stable', 'chromium', 'chromium-browser', 'microsoft-edge'];
const ON_MACOS = ['Google Chrome', 'Chromium', 'Microsoft Edge'];
const ON_WINDOWS = [
  'Google/Chrome/Application/chrome',
  'Chromium/Application/chrome',
  'Microsoft/Edge/Application/msedge',
];

function candidates(env: Environment): string[] {
  const inEach = (names: string[], folders: (string | undefined)[]) =>
    names.flatMap((name) => folders.flatMap((folder) => (folder && isAbsolute(folder) ? join(folder, name) : [])));
  if (process.platform === 'win32') {
    const { LOCALAPPDATA, PROGRAMFILES, 'PROGRAMFILES(X86)': older } = process.env;
    return inEach(ON_WINDOWS, [LOCALAPPDATA, PROGRAMFILES, older]).map((path) => `${path}.exe`);
  }
  const applications = ON_MACOS.map((name) => `Applications/${name}.app/Contents/MacOS/${name}`);
  return [
    ...(process.platform === 'darwin' ? inEach(applications, ['/', env.HOME]) : []),
    ...inEach(ON_PATH, (env.PATH ?? '').split(delimiter)),
  ];
}

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

export function findBrowser(named: string | undefined, env: Environment): string {
  const found = (named ? [named] : candidates(env)).find(isProgram);
  if (found) return found;
  throw new InputError(
    named
      ? `The device's browser.executable is ${named}, which is not a program`
      : "No Chrome, Chromium or Edge was found. Install one (sudo apt-get install chromium), or set the device's browser.executable",
  );
}

export const hasDisplay = (env: Environment): boolean =>
  ['win32', 'darwin'].includes(process.platform) ? !env.SSH_CONNECTION : Boolean(env.DISPLAY || env.WAYLAND_DISPLAY);
