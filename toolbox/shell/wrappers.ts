// What a command runs in its turn: the command behind `sudo` or `xargs`, the script given to `sh -c` or `trap`.
import { own } from '../../common/values.ts';
import { readFind } from './find.ts';
import { has, optionReader, valuesOf, type Parsed } from './options.ts';
import { ANY, isKnown, joined, knownStart, lastSegment, literal, mayBeOption, setOf } from './word.ts';
import { substituted, UNKNOWN_WORDS, type Word } from './word.ts';

type Inner = { words: Word[] } | { script: Word } | { unreadable: string } | 'its input';

const SHELLS = setOf('sh bash rbash dash ash zsh ksh mksh csh tcsh fish');
export const XARGS = `0 null a= arg-file= d= delimiter= E= I= i? replace? L= l? n= max-args= P= max-procs= r
  no-run-if-empty s= max-chars= t verbose x exit`;
const SU = 'c= command= session-command= s= shell= g= group= G= u= user= l login m p P pty';
const MAX_GUESSES = 50;

/** Each one's options, and how many operands come before the command. */
const WRAPPERS: Record<string, [options: string, operands?: number]> = {
  sudo: ['A b E H i k K n P s S v u= g= C= D= h= p= R= T= U= user= group= chdir= preserve-env? login shell'],
  doas: ['n s u= C='],
  pkexec: ['user= keep-cwd'],
  env: ['i 0 v u= C= S= ignore-environment null unset= chdir= split-string='],
  command: ['p v V'],
  exec: ['c l a='],
  nice: ['n= adjustment= 0 1 2 3 4 5 6 7 8 9'],
  ionice: ['c= n= t class= classdata='],
  time: ['p v a q f= o= format= output= verbose portability'],
  timeout: ['k= s= v kill-after= signal= foreground preserve-status verbose', 1],
  setsid: ['c f w fork wait'],
  stdbuf: ['i= o= e= input= output= error='],
  xargs: [XARGS],
  watch: ['n= interval= d? differences? b c e g p t w x exec color no-title'],
  flock: ['s x e u n o F w= E= c= shared exclusive nonblock nb timeout= wait= close command=', 1],
  chroot: ['userspec= groups= skip-chdir', 1],
  taskset: ['a c cpu-list', 1],
  chrt: ['b f i o r R v', 1],
  unshare: ['m u i n p U C T f r c fork map-root-user mount? net? pid? user? mount-proc?'],
  nsenter: ['a t= target= m? u? i? n? p? U? C? r? w? F'],
  strace: ['f c C t T r v y q e= o= p= s= u= E= P='],
  ltrace: ['f c t T S e= o= p= s='],
  'systemd-run': [
    'user system scope wait pty pipe collect quiet t P G q u= p= E= unit= property= on-active= on-calendar=',
  ],
  sshpass: ['p= f= d= e'],
  caffeinate: ['d i m s u t= w='],
  'xvfb-run': ['a auto-servernum n= s= e= f= server-args='],
  gosu: ['', 1],
  'su-exec': ['', 1],
  setarch: ['R v', 1],
  ...Object.fromEntries(
    [
      ...setOf(`builtin nohup busybox toybox chronic unbuffer fakeroot eatmydata nocache proxychains proxychains4 torsocks
        valgrind numactl prlimit setpriv firejail bwrap run0 dbus-run-session systemd-inhibit systemd-cat ifne rlwrap`),
    ].map((name) => [name, ['']]),
  ),
};
const READERS = new Map(Object.entries(WRAPPERS).map(([name, [options]]) => [name, optionReader(options, true)]));
/** Given no command, these start a shell. */
const OPENS_SHELL = setOf('chroot unshare nsenter pkexec fakeroot firejail run0 setarch');

export function innerOf([first, ...args]: Word[]): Inner[] {
  const program = lastSegment(first?.shape ?? '');
  if (args.length === 1 && /^--(help|version)$/.test(args[0]?.shape ?? '')) return [];
  if (SHELLS.has(program)) return inShell(args);
  const special = own(SPECIAL, program);
  if (special) return special(args);
  const read = READERS.get(program);
  if (!read) return [];
  const parsed = read(program === 'env' && args[0]?.shape === '-' ? args.slice(1) : args);
  return parsed ? behind(program, parsed) : guesses(args, program === 'xargs' ? [UNKNOWN_WORDS] : []);
}

function behind(program: string, parsed: Parsed): Inner[] {
  const skipped = own(WRAPPERS, program)?.[1] ?? 0;
  if (parsed.operands.slice(0, skipped).some(({ splits }) => splits)) return guesses(parsed.operands);
  let words = parsed.operands.slice(skipped);
  if (/^(env|sudo)$/.test(program)) {
    const start = words.findIndex(({ shape, splits }) => splits || !knownStart(shape).includes('='));
    words = start < 0 ? [] : words.slice(start);
  }
  if (program === 'command' && has(parsed, 'v V')) return [];
  if (program === 'xargs') return words.length > 0 ? [{ words: withInput(words, parsed) }] : [];
  if (program === 'watch' && !has(parsed, 'x exec')) return [asScript(words)];
  if (program === 'env' && has(parsed, 'S split-string')) {
    const split = [literal('env'), ...valuesOf(parsed, 'S split-string'), ...words];
    return [asScript(split), ...(/[\\$]/.test(joined(split)) ? [{ unreadable: 'env splits a text of its own' }] : [])];
  }
  if (program === 'flock' && /^(-c|--command)$/.test(words[0]?.shape ?? '')) return [asScript(words.slice(1))];
  if (words.length > 0) return [{ words }];
  const opensShell = /^(sudo|doas)$/.test(program) ? has(parsed, 's i shell login') : OPENS_SHELL.has(program);
  return opensShell ? ['its input'] : [];
}

function withInput(words: Word[], parsed: Parsed): Word[] {
  const replace = parsed.options.findLast(({ name }) => /^(I|i|replace)$/.test(name));
  if (!replace) return [...words, UNKNOWN_WORDS];
  const token = replace.value ?? literal('{}');
  if (!isKnown(token) || token.shape === '') return [UNKNOWN_WORDS];
  const replaced = words.map((word) => substituted(word, token.shape, ANY));
  // A later -n or -L turns replacing off.
  return has(parsed, 'n max-args L l') ? [...replaced, UNKNOWN_WORDS] : replaced;
}

/** With options that are not understood, any later word may be where the command starts. */
function guesses(args: Word[], more: Word[] = []): Inner[] {
  const found = args.slice(0, MAX_GUESSES).flatMap((word, at): Inner[] => {
    if (/^--\w[\w-]*=/.test(word.shape) && word.shape.includes(' ')) {
      return [{ script: { ...word, text: afterEquals(word.text), shape: afterEquals(word.shape) } }];
    }
    if (word.shape.startsWith('-')) return [];
    return [word.shape.includes(' ') ? { script: word } : { words: [...args.slice(at), ...more] }];
  });
  return args.length > MAX_GUESSES ? [...found, { unreadable: 'a wrapper has too many arguments' }] : found;
}

const afterEquals = (text: string) => text.slice(text.indexOf('=') + 1);
const asScript = (words: Word[]): Inner => ({
  script: { text: joined(words), shape: words.map(({ shape }) => shape).join(' '), splits: false },
});

function inShell(args: Word[]): Inner[] {
  let [at, flags] = [0, ''];
  for (let word = args[0]; word && /^[-+]/.test(word.shape); word = args[++at]) {
    if (!isKnown(word)) return [{ unreadable: "a shell's options are not known" }];
    if (/^--?$/.test(word.shape)) {
      at++;
      break;
    }
    if (word.shape.startsWith('--')) at += /^--(rcfile|init-file)$/.test(word.shape) ? 1 : 0;
    else {
      flags += word.shape;
      at += word.shape.replace(/[^oO]/g, '').length;
    }
  }
  const operand = args[at];
  if (args.slice(0, at).some(({ splits }) => splits)) return [{ unreadable: "a shell's options are not known" }];
  if (flags.includes('c')) return operand ? [{ script: operand }] : [];
  if (!operand || flags.includes('s')) return ['its input'];
  return mayBeOption(operand) && !/[./]/.test(operand.shape) ? [{ script: operand }] : inFile(operand);
}

/** A script in a file is not read, but some names stand for a pipe. */
function inFile(file: Word | undefined): Inner[] {
  if (!file) return [];
  if (/^\/dev\/(stdin|fd\/0)$/.test(file.shape)) return ['its input'];
  const isPipe = /(^|\/)(stdin|fd\/[^/]*)$/.test(file.shape) || file.shape.endsWith(ANY);
  return isPipe ? [{ unreadable: 'a shell runs text that is not in the line' }] : [];
}

const readSu = optionReader(SU);
function asUser(args: Word[]): Inner[] {
  const parsed = readSu(args);
  if (!parsed) return [...guesses(args), { unreadable: "a shell's options are not known" }];
  const scripts = valuesOf(parsed, 'c command session-command').map((script) => ({ script }));
  if (scripts.length > 0) return scripts;
  if (has(parsed, 'u user')) return [{ words: parsed.operands }];
  return inShell(parsed.operands.filter(({ shape }) => shape !== '-').slice(1));
}

const afterDashes = (args: Word[]) => (args[0]?.shape === '--' ? args.slice(1) : args);
const opaque = (name: string) => (args: Word[]) => [
  ...guesses(args),
  { unreadable: `${name} builds its commands itself` },
];
/** For builtins that run the value of an option. */
const afterOption = (option: RegExp) => (args: Word[]) =>
  args.flatMap((word, at) => (option.test(args[at - 1]?.shape ?? '') ? [asScript([word, UNKNOWN_WORDS])] : []));

const SPECIAL: Record<string, (args: Word[]) => Inner[]> = {
  eval: (args) => [asScript(afterDashes(args))],
  trap: (args) => afterDashes(args).flatMap((script, at) => (at === 0 ? [{ script }] : [])),
  // Whatever follows an alias where it is used becomes its arguments.
  alias: (args) =>
    args
      .filter((word) => word.shape.includes('=') || !isKnown(word))
      .map(({ text, shape }) => ({
        script: { text: `${afterEquals(text)} "$@"`, shape: `${afterEquals(shape)} "$@"`, splits: false },
      })),
  source: (args) => inFile(afterDashes(args)[0]),
  '.': (args) => inFile(afterDashes(args)[0]),
  su: asUser,
  runuser: asUser,
  at: () => ['its input'],
  batch: () => ['its input'],
  sg: opaque('sg'),
  script: opaque('script'),
  parallel: opaque('parallel'),
  hash: (args) => (args.some(({ shape }) => /^-\w*p/.test(shape)) ? [{ unreadable: 'hash renames a program' }] : []),
  mapfile: afterOption(/^-\w*C$/),
  readarray: afterOption(/^-\w*C$/),
  compgen: afterOption(/^-\w*C$/),
  jobs: (args) => (args[0]?.shape === '-x' ? [{ words: args.slice(1) }] : []),
  git: (args) =>
    args.some(({ shape }) => /^(--config-env=)?alias\.[^=]*=/i.test(shape))
      ? [{ unreadable: 'git is given an alias' }]
      : [],
  find(args) {
    const { commands, isReadable } = readFind(args);
    const inner: Inner[] = commands.map((words) => ({ words }));
    return isReadable ? inner : [...inner, { unreadable: 'what find will run is not known' }];
  },
};
