// Opens an app as a tap on its icon does, and leaves the phone's settings alone.
import { unlessPassing, type Phone } from './phone.ts';

const LAUNCHER = ['-c', 'android.intent.category.LAUNCHER'];
const ICON_INTENT = ['-a', 'android.intent.action.MAIN', ...LAUNCHER];
/** NEW_TASK and RESET_TASK_IF_NEEDED, with which an app that is running comes to the front as it was left. */
const ICON_FLAGS = '0x10200000';
const ROTATION_SETTINGS = ['accelerometer_rotation', 'user_rotation'];

/** The activities that have an icon, as `package/class`. Before Android 7 they cannot be asked for. */
export async function iconsOn(phone: Phone): Promise<string[] | undefined> {
  const query = ['cmd', 'package', 'query-activities', '--components', ...(await phone.userFlag()), ...ICON_INTENT];
  const listing = await phone.read(query).catch(unlessPassing(''));
  return listing.match(/^[\w.]+\/\S+$/gm) ?? undefined;
}

export async function launch(phone: Phone, name: string, signal: AbortSignal): Promise<string> {
  const icons = await iconsOn(phone);
  if (!icons) return launchByMonkey(phone, name, signal);
  const icon = icons.find((each) => each.startsWith(`${name}/`));
  if (!icon) throw new Error(`No activities found to run: ${name} is disabled, or has no icon.`);
  return phone.act([['am', 'start', ...ICON_INTENT, '-f', ICON_FLAGS, '-n', icon]], signal);
}

/** monkey unlocks the screen's rotation as it ends, so that is put back in the same visit. */
async function launchByMonkey(phone: Phone, name: string, signal: AbortSignal): Promise<string> {
  const restore = await Promise.all(
    ROTATION_SETTINGS.map(async (key) => {
      const value = await phone.read(['settings', 'get', 'system', key]);
      return ['settings', 'put', 'system', key, Number(value) || 0];
    }),
  );
  // Without `--pct-syskeys 0` it refuses to start on a device that has no physical keys, such as an emulator.
  return phone.act([['monkey', '-p', name, ...LAUNCHER, '--pct-syskeys', 0, 1], ...restore], signal);
}
