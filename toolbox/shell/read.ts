// Finds every command that a shell line may run, for the policy to judge. It runs nothing, and never throws.
import type { Assignment, Command as Simple, Redirection, Statement, SyntaxNode } from 'unbash';
import { oneLine } from '../../common/text.ts';
import { expand, valueOf } from './expand.ts';
import { evaluatesOperand, hasLoadedSubscript, hidesCommands, hidesSubstitution, isDoubtful } from './hazards.ts';
import { isExpansion, isHarmlessRedirect, isPlainParameter, isPlainSum, nestsTooDeeply } from './hazards.ts';
import { bashParser } from './parser.ts';
import { withVariables } from './placeholders.ts';
import { isPlainName, namesSetBy, variablesOf, type Tally } from './variables.ts';
import { ANY, commonShape, isKnown, isLiteral, lastSegment, NUMBER, type Word } from './word.ts';
import { innerOf } from './wrappers.ts';

export type Command = {
  /** The `NAME=value` words before it. */
  settings: Word[];
  words: Word[];
  /** What it runs in its turn. */
  runs: Script;
};
/** `doubt` says what, besides its commands, keeps it from being plainly read-only. */
export type Script = { commands: Command[]; doubt?: string };
/** `unreadable` says why the line may run commands other than these. */
type Line = Script & { unreadable?: string };

const MAX_DEPTH = 200;
/** In characters parsed and words looked at. */
const MAX_WORK = 1_500_000;
const TOO_MUCH = 'it is too long or too deeply nested';
const NOT_PLAIN = 'it uses shell syntax whose effect is not plain';
/** Bash runs what these hold. */
const HOLDS_CODE = /^(PS[0-4]|PROMPT_COMMAND|BASH_ENV|BASH_ALIASES|BASH_CMDS|BASH_FUNC_\w+%*)(\[|\+?=|$)/;

export function readLine(line: string): Line {
  const source = withVariables(line);
  const first = readOnce(source ?? line);
  const { read } =
    first.tally.size > 0 && first.read.unreadable !== TOO_MUCH ? readOnce(source ?? line, first.tally) : first;
  return source === undefined ? { ...read, doubt: NOT_PLAIN, unreadable: 'its secrets cannot be placed' } : read;
}

export const everyCommandIn = ({ commands }: Script): Command[] =>
  commands.flatMap((command) => [command, ...everyCommandIn(command.runs)]);

/** The parser reads a substitution's text anew at each level. */
const costOf = (node: SyntaxNode) =>
  isExpansion(node) || node.type === 'ProcessSubstitution' ? 2 * node.text.length : 1;

function readOnce(line: string, whole?: Tally): { read: Line; tally: Tally } {
  const { forEachChild, parse } = bashParser();
  const read: Line = { commands: [] };
  const variables = variablesOf(whole);
  let script: Script = read;
  let [source, depth, work] = ['', 0, 0];
  let [evaluates, isLoaded, mayFail] = [false, false, false];

  const doubt = (reason = NOT_PLAIN) => void (script.doubt ??= reason);
  function giveUp(reason: string): void {
    read.unreadable ??= reason;
    doubt();
  }
  function evaluate(): void {
    evaluates = true;
    doubt();
  }

  function deeper(cost: number, step: () => void): void {
    if (depth >= MAX_DEPTH || (work += cost) > MAX_WORK) return giveUp(TOO_MUCH);
    depth++;
    step();
    depth--;
  }

  function readScript(text: string): void {
    if (nestsTooDeeply(text)) return giveUp(TOO_MUCH);
    const outer = source;
    source = text;
    deeper(text.length, () => variables.within(() => visit(parse(text)), true));
    source = outer;
  }

  const children = (node: SyntaxNode) => forEachChild(node, visit);
  const apart = (node: SyntaxNode) => variables.within(() => visit(node));
  const visit = (node: SyntaxNode): void => deeper(costOf(node), () => inspect(node));

  function inspect(node: SyntaxNode): void {
    switch (node.type) {
      case 'Script': {
        if (node.errors?.length) giveUp('it has a syntax error');
        const outer = source;
        source = node.source ?? source;
        variables.within(() => node.commands.forEach(readStatement));
        source = outer;
        return;
      }
      case 'Statement':
        if (node.background) doubt('it leaves a job in the background');
        return node.background ? apart(node.command) : children(node);
      case 'AndOr':
        return node.commands.forEach((command, at) => (at === 0 ? visit(command) : apart(command)));
      case 'Pipeline':
        return forEachChild(node, apart);
      case 'CompoundList':
        return variables.within(() => children(node));
      case 'Command':
        return readSimple(node);
      case 'For':
      case 'Select': {
        node.wordlist?.forEach(visit);
        const values = node.wordlist?.flatMap((word) => expand(word, variables)).map(({ shape }) => shape) ?? [];
        if (node.type === 'Select') doubt();
        return variables.within(() => {
          assign(node.name.value, node.type === 'For' ? commonShape(values) : ANY);
          visit(node.body);
        });
      }
      case 'ArithmeticFor': {
        const head = source.slice(node.pos, node.body.pos);
        const [start = '', counter] = /^for\s*\(\(\s*(\w+)\s*=\s*\d+\s*;/.exec(head) ?? [];
        return variables.within(() => {
          if (counter) assign(counter, NUMBER);
          readSum(node, head.slice(start.length, head.lastIndexOf('))')));
        });
      }
      case 'ArithmeticCommand':
        return readSum(node, node.body);
      case 'ArithmeticExpansion':
        return readSum(node, node.text.slice(1));
      case 'Function':
      case 'Coproc':
        doubt();
        return variables.within(() => children(node), true);
      default:
        inspectPart(node);
        return children(node);
    }
  }

  /** An expansion that fails makes bash skip the rest of its line, and go on with the next. */
  function readStatement(node: Statement, at: number, all: readonly Statement[]): void {
    if (mayFail && source.slice(all[at - 1]?.command.end ?? node.pos, node.pos).includes('\n')) variables.forget();
    visit(node);
  }

  function inspectPart(node: SyntaxNode): void {
    if (node.type === 'Redirect' && !isHarmlessRedirect(node, variables)) {
      doubt(`it redirects with ${oneLine(source.slice(node.pos, node.end), 60)}`);
    }
    if (isDoubtful(node)) doubt();
    if (hidesCommands(node)) giveUp('it has an expansion that cannot be read');
    if (node.type === 'ParameterExpansion') {
      mayFail = true;
      if (!isPlainParameter(node)) evaluate();
      if (node.operation?.type === 'Default' && node.operation.operator.includes('=')) variables.count(node.parameter);
    }
    if (node.type === 'Word') isLoaded ||= hasLoadedSubscript(node.parts ? valueOf(node, variables).shape : node.value);
    if (evaluatesOperand(node, variables)) evaluate();
  }

  function readSum(node: SyntaxNode, text: string): void {
    mayFail = true;
    const expansions: SyntaxNode[] = [];
    const collect = (child: SyntaxNode) => {
      if (isExpansion(child) || child.type === 'ArithmeticCommandExpansion') expansions.push(child);
      else if (child.type.startsWith('Arithmetic')) deeper(1, () => forEachChild(child, collect));
    };
    forEachChild(node, collect);
    if (!isPlainSum(text, expansions, variables)) evaluate();
    isLoaded ||= text.includes("'") && hidesSubstitution(text);
    children(node);
  }

  function assign(name: string, shape: string, isCertain = true): void {
    if (!isPlainName(name)) doubt(`it sets ${oneLine(name, 60)}`);
    if (isCertain) variables.set(name, shape);
    else variables.count(name);
  }

  function settingOf({ name, value, index, append, text }: Assignment): Word {
    if (index || (value.type === 'ArrayValue' && value.elements.some((each) => each.text.startsWith('[')))) evaluate();
    if (value.type === 'ArrayValue' || index || append) return { text, shape: `${name}=${ANY}`, splits: false };
    const word = valueOf(value, variables);
    return { text: `${name}=${word.text}`, shape: `${name}=${word.shape}`, splits: false };
  }

  function readSimple(node: Simple): void {
    children(node);
    const assignments = node.prefix.filter((each) => each.type === 'Assignment');
    const settings = assignments.map(settingOf);
    const words = (node.name ? [node.name, ...node.args] : []).flatMap((word) =>
      word.type === 'Assignment' ? [settingOf(word)] : expand(word, variables),
    );
    if (settings.some(({ shape }) => HOLDS_CODE.test(shape))) giveUp('it sets a variable that bash runs');
    assignments.forEach(({ name }, at) => {
      const shape = settings[at]?.shape.slice(name.length + 1) ?? ANY;
      if (!node.name) assign(name, shape, node.redirects.length === 0);
      else if (words[0]?.shape !== 'read' || name !== 'IFS') variables.count(name);
    });
    if (words.length > 0) deeper(4 * words.length, () => readCommand(words, settings, inputOf(node.redirects)));
    else if (node.name && settings.length > 0) doubt();
  }

  /** The text that a command is given to read, if that is in the line. */
  function inputOf(redirects: readonly Redirection[]): Word | undefined {
    const last = redirects.findLast(({ operator }) => operator.startsWith('<'));
    if (!last || last.descriptor) return undefined;
    if (last.type === 'Redirect') return undefined;
    if (last.type === 'HereString') return last.target && valueOf(last.target, variables);
    const { parts, text } = last.body;
    const value = last.delimiter?.quoted ? text : text.replace(/\\\n|\\([$`\\])/g, '$1');
    return valueOf({ parts, value, text: '' }, variables);
  }

  function readCommand(words: Word[], settings: Word[], input: Word | undefined): void {
    const [program, outer] = [words[0], script];
    if (!program) return;
    const name = { text: lastSegment(program.text), shape: lastSegment(program.shape), splits: false };
    if (program.splits || !isLiteral(name)) giveUp(`the command "${oneLine(program.text, 60)}" is not spelt out`);
    const set = namesSetBy(words);
    set.forEach((each) => variables.count(each));
    evaluates ||= set.length > 0 || /^(test|\[)$/.test(program.shape);
    const sets = /^(env|sudo|export|declare|typeset|local|readonly)$/.test(name.shape);
    if (sets && words.some(({ shape }) => HOLDS_CODE.test(shape))) giveUp('it sets a variable that bash runs');

    const command: Command = { settings, words, runs: { commands: [] } };
    outer.commands.push(command);
    script = command.runs;
    for (const inner of innerOf(words)) {
      if (inner === 'its input') readText(input);
      else if ('script' in inner) readText(inner.script);
      else if ('unreadable' in inner) giveUp(inner.unreadable);
      else deeper(50 + 4 * inner.words.length, () => readCommand(inner.words, [], input));
    }
    script = outer;
  }

  /** What is known of a text is read even so, since a denied command may stand in it. */
  function readText(text: Word | undefined): void {
    if (!text || !isLiteral(text)) giveUp('a shell runs text that is not spelt out');
    if (text && (isLiteral(text) || !isKnown(text))) readScript(text.shape);
  }

  try {
    readScript(line);
  } catch {
    script = read;
    giveUp('it cannot be parsed');
  }
  if (evaluates && isLoaded) read.unreadable ??= 'a subscript may run a command';
  return { read, tally: variables.tally };
}
