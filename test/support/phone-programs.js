// The programs on the simulated phone, with the habits of Android's own: what they print, and how they go wrong.
import { APPS, LAUNCHER, layOut, SETTINGS, SIGN_UP, toPng, toXml } from './phone-screens.js';

export const ADB_KEYBOARD = 'com.android.adbkeyboard/.AdbIME';
export const USUAL_KEYBOARD = 'com.android.inputmethod.latin/.LatinIME';
const KEY_NUMBERS = { 3: 'HOME', 4: 'BACK', 66: 'ENTER', 67: 'DEL', 112: 'FORWARD_DEL', 123: 'MOVE_END' };

/** A test may read or set any of this. */
export const freshState = () => ({
  app: LAUNCHER,
  apps: { ...APPS },
  userPackages: [SIGN_UP],
  systemPackages: [LAUNCHER, SETTINGS, 'com.android.providers.settings'],
  /** The user on the screen, and a work profile or Secure Folder, which the shell may not look into. */
  user: 0,
  closedProfile: undefined,
  system: { accelerometer_rotation: '0', user_rotation: '1' },
  size: [1080, 2400],
  sdk: 34,
  /** Whether a dump has the `hint` attribute, as on the newest Android. */
  dumpsHints: false,
  /** Whether the app forbids screenshots, which then come out black. */
  isProtected: false,
  /** Lines of text above the app's views, which move and renumber them. */
  banners: [],
  keyboards: [USUAL_KEYBOARD],
  keyboard: USUAL_KEYBOARD,
  fields: { name: '', email: '', password: '' },
  focus: undefined,
  cursor: 0,
  isAllSelected: false,
  newsletter: false,
  isSubmitted: false,
  submissions: [],
  scrolled: 0,
  opened: [],
  files: {},
  show(app) {
    Object.assign(this, { app, focus: undefined });
  },
});

const lines = (...texts) => ({ stdout: texts.map((text) => `${text}\n`).join('') });

const after = (flag, args) => (args.includes(flag) ? args[args.indexOf(flag) + 1] : undefined);
/** The name of a nested class holds a character that a shell would expand. */
const iconOf = (name) => `${name}/.Main$Icon`;

export function programsOf(phone) {
  function edit(insert, back = 0, forward = 0) {
    if (!phone.focus) return;
    const text = phone.isAllSelected ? '' : (phone.fields[phone.focus] ?? '');
    const before = text.slice(0, Math.max(0, phone.cursor - back)) + insert;
    phone.fields[phone.focus] = before + text.slice(phone.cursor + forward);
    Object.assign(phone, { cursor: before.length, isAllSelected: false });
  }

  const keys = {
    HOME: () => phone.show(LAUNCHER),
    BACK: () => phone.show(LAUNCHER),
    DEL: () => edit('', 1),
    FORWARD_DEL: () => edit('', 0, 1),
    MOVE_END: () => (phone.cursor = `${phone.fields[phone.focus] ?? ''}\n`.indexOf('\n', phone.cursor)),
  };

  const input = {
    tap(x, y) {
      const view = layOut(phone).find(
        ({ rect: [left, top, right, bottom] }) => x >= left && x < right && y >= top && y < bottom,
      );
      if (!view || view.disabled) return;
      if (view.type !== 'EditText') return void view.onTap?.();
      // A tap on a field that has text puts the cursor inside that text.
      Object.assign(phone, { focus: view.id, cursor: Math.floor((phone.fields[view.id] ?? '').length / 2) });
    },
    swipe: (_x, from, _toX, to) => void (phone.scrolled = Math.max(0, phone.scrolled + Math.sign(from - to))),
    text(text) {
      if (!/[^ -~\n\t]/.test(text)) return edit(text.replaceAll('%s', ' '));
      return { stderr: "\nException occurred while executing 'text':\njava.lang.NullPointerException\n", code: 255 };
    },
    keyevent: (...codes) => codes.forEach((code) => keys[KEY_NUMBERS[code] ?? code.replace('KEYCODE_', '')]?.()),
    keycombination: (...codes) => void (phone.isAllSelected = phone.sdk >= 33 && codes.join() === '113,29'),
  };

  const activities = {
    'get-current-user': () => lines(phone.user),
    broadcast(...args) {
      if (phone.keyboard === ADB_KEYBOARD && args.includes('ADB_INPUT_B64')) {
        edit(Buffer.from(args.at(-1), 'base64').toString());
      }
      return lines('Broadcast completed: result=0');
    },
    start(...args) {
      const icon = after('-n', args);
      const name = Object.keys(phone.apps).find((each) => iconOf(each) === icon);
      const starting = lines(`Starting: Intent { act=${after('-a', args)} cmp=${icon} }`);
      if (!name) return { ...starting, stderr: `Error type 3\nError: Activity class {${icon}} does not exist.\n` };
      const warning = 'Warning: Activity not started, its current task has been brought to the front\n';
      if (name === phone.app) return { ...starting, stderr: warning };
      phone.show(name);
      return starting;
    },
  };

  return {
    input: (verb, ...args) => input[verb](...args),
    screencap: async () => ({ stdout: await toPng(phone) }),
    uiautomator(_dump, file) {
      phone.files[file] = toXml(phone);
      return lines(`UI hierchary dumped to: ${file}`);
    },
    cat: (file) =>
      file in phone.files
        ? { stdout: phone.files[file] }
        : { stderr: `cat: ${file}: No such file or directory\n`, code: 1 },
    rm: (_force, file) => void delete phone.files[file],
    sleep() {},
    pm(...args) {
      const user = after('--user', args);
      if (phone.closedProfile && [undefined, String(phone.closedProfile)].includes(user)) {
        const refusal = `Shell does not have permission to access user ${phone.closedProfile}`;
        return { stderr: `Error: java.lang.SecurityException: ${refusal}\n` };
      }
      const own = Number(user ?? 0) === phone.user ? phone.userPackages : [];
      return lines(...[...own, ...(args.includes('-3') ? [] : phone.systemPackages)].map((name) => `package:${name}`));
    },
    cmd: () =>
      phone.sdk < 24
        ? { stderr: '/system/bin/sh: cmd: not found\n', code: 127 }
        : lines(...Object.keys(phone.apps).map(iconOf)),
    monkey(_p, name, ...rest) {
      if (!phone.apps[name]) return { ...lines('** No activities found to run, monkey aborted.'), code: 252 };
      if (!rest.includes('--pct-syskeys')) {
        return { stderr: '** SYS_KEYS has no physical keys but with factor 2.0%.\n', code: 251 };
      }
      phone.show(name);
      phone.system = { accelerometer_rotation: '1', user_rotation: '0' };
      return lines('Events injected: 1', `## Network stats: elapsed time=${Date.now() % 1000}ms`);
    },
    getprop: (name) =>
      lines(
        { 'ro.product.model': 'Simulated', 'ro.build.version.release': 14, 'ro.build.version.sdk': phone.sdk }[name] ??
          '',
      ),
    wm: (what) => lines(what === 'size' ? `Physical size: ${phone.size.join('x')}` : 'Physical density: 420'),
    dumpsys: () =>
      lines('Current Battery Service state:', '  USB powered: true', '  status: 2', '  level: 87', '  scale: 100'),
    settings(verb, table, key, value) {
      if (verb === 'get') return lines(table === 'system' ? phone.system[key] : phone.keyboard);
      phone.system[key] = value;
    },
    ime: (verb, name) => (verb === 'list' ? lines(...phone.keyboards) : void (phone.keyboard = name)),
    am: (verb, ...args) => activities[verb](...args),
  };
}
