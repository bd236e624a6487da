// The pointer, the keyboard and the window manager of one X display.
import { execFile, spawn, type ChildProcess } from 'node:child_process';
import { codeOf } from '../../../common/errors.ts';
import { mapPoint, UNIT, type Point } from '../../../common/geometry.ts';
import { poll } from '../../../common/poll.ts';
import type { Environment } from '../../../common/process.ts';
import { own } from '../../../common/values.ts';
import type { Driver } from '../driver.ts';

const BUTTONS = { left: '1', middle: '2', right: '3' };
/** The wheel is four buttons: up, down, left and right. */
const WHEEL_UP = 4;
const DRAG_STEPS = 12;
/** A long text is sent in parts, so that it can be cancelled and no part outlasts the timeout. */
const TYPED_AT_ONCE = /.{1,100}/gs;
const KEYSYMS: Record<string, string> = {
  Ctrl: 'ctrl',
  Shift: 'shift',
  Alt: 'alt',
  Meta: 'super',
  Enter: 'Return',
  Backspace: 'BackSpace',
  Space: 'space',
  PageUp: 'Prior',
  PageDown: 'Next',
};

const keysym = (key: string) =>
  [...key].length === 1
    ? `U${(key.codePointAt(0) ?? 0).toString(16).padStart(4, '0')}`
    : (own(KEYSYMS, key) ?? key.replace(/^Arrow/, ''));

const moveTo = (point: Point) => ['mousemove', '--', ...point.map((part) => String(Math.round(part)))];

const holding = (held: string[], gesture: string[]) => [
  ...held.flatMap((key) => ['keydown', keysym(key)]),
  ...gesture,
  ...held.flatMap((key) => ['keyup', keysym(key)]),
];

export const notInstalled = (program: string) =>
  new Error(`${program} is not installed. On Debian: apt-get install xdotool wmctrl xclip x11-utils`);

export function openInput(env: Environment, timeout: number) {
  const run = (program: string, args: string[], { input = '', seconds = 0 } = {}) =>
    new Promise<string>((resolve, reject) => {
      const options = { env, timeout: Math.ceil((timeout + seconds) * 1000) };
      const child = execFile(program, args, options, (error, stdout, stderr) => {
        if (!error) resolve(stdout);
        else if (codeOf(error) === 'ENOENT') reject(notInstalled(program));
        else reject(new Error(`${program} failed: ${stderr.trim() || (error.killed ? 'it timed out' : error.code)}`));
      });
      child.stdin?.on('error', () => {}).end(input);
    });
  // One run does a whole gesture, so a worker that dies in the middle leaves no key or button held down.
  const xdotool = async (args: string[], options?: Parameters<typeof run>[2]) =>
    void (await run('xdotool', args, options));
  const press: Driver['press'] = (key, held) => xdotool(['key', [...held, key].map(keysym).join('+')]);
  let clipboard: ChildProcess | undefined;

  /** xdotool types a character that is on no key by remapping one for an instant, which loses or changes some. */
  async function paste(text: string): Promise<void> {
    const owner = spawn('xclip', ['-quiet', '-selection', 'clipboard'], { env, stdio: ['pipe', 'ignore', 'pipe'] });
    // It prints a line when it is ready for a request, and so one after each that it has served.
    let lines = 0;
    let isMissing = false;
    owner.on('error', () => (isMissing = true));
    owner.stderr.on('data', (chunk: Buffer) => (lines += chunk.toString().split('request number').length - 1));
    owner.stdin.on('error', () => {}).end(text);
    clipboard = owner;
    const isOffered = async () =>
      isMissing || (await run('xclip', ['-out', '-selection', 'clipboard']).catch(() => '')) === text;
    if (!(await poll(isOffered, Boolean, timeout))) throw new Error('The text could not be put on the clipboard.');
    if (isMissing) throw notInstalled('xclip');
    const served = await poll(
      () => lines,
      (count) => count > 1,
      timeout,
    );
    await press('v', ['Ctrl']);
    await poll(
      () => lines,
      (count) => count > served,
      timeout,
    );
  }

  const input: Pick<Driver, 'activate' | 'close' | 'click' | 'drag' | 'scroll' | 'press' | 'type' | 'end'> = {
    activate: ({ handle }) => xdotool(['windowactivate', handle]),
    close: async ({ handle }) => void (await run('wmctrl', ['-i', '-c', handle])),
    click: (at, button, count, held = []) =>
      xdotool([...moveTo(at), ...holding(held, ['click', '--repeat', `${count}`, '--delay', '30', BUTTONS[button]])]),
    drag(from, to, button, seconds, held) {
      const path = Array.from({ length: DRAG_STEPS }, (_, at) => (at + 1) / DRAG_STEPS).flatMap((part) => [
        ...['sleep', (seconds / DRAG_STEPS).toFixed(3)],
        ...moveTo(mapPoint([part, part], UNIT, [...from, ...to])),
      ]);
      const [down, up] = ['mousedown', 'mouseup'].map((how) => [how, BUTTONS[button]]) as [string[], string[]];
      return xdotool([...moveTo(from), ...holding(held, [...down, ...path, ...up])], { seconds });
    },
    scroll(at, notches, isSideways) {
      const button = WHEEL_UP + (isSideways ? 2 : 0) + (notches > 0 ? 0 : 1);
      return xdotool([...moveTo(at), 'click', '--repeat', `${Math.abs(notches)}`, '--delay', '10', `${button}`]);
    },
    press,
    async type(text, signal) {
      if (/[^ -~]/.test(text)) return paste(text);
      // By its input, since anyone can read a program's arguments.
      for (const input of text.match(TYPED_AT_ONCE) ?? []) {
        signal.throwIfAborted();
        await xdotool(['type', '--file', '-'], { input });
      }
    },
    end: () => void clipboard?.kill(),
  };
  return { input, run };
}
