// Splits a shell line into its simple commands, for the policy to judge. It runs nothing and expands nothing.

export type Word = {
  /** Without its quotes. */
  text: string;
  /** Whether the shell will make something else of it: a variable, a pattern, a substitution. */
  expands: boolean;
};

export type ParsedLine = {
  /** Those inside substitutions too. */
  commands: Word[][];
  redirections: { operator: string; target: Word }[];
  /** False when the line uses syntax whose effect this reader cannot vouch for. */
  plain: boolean;
};

const MAX_NESTING = 20;
const REDIRECTION = /(?:&>>?|\d*(?:<<<|<<-?|<>|<&|>&|>>|>\||<|>))/y;
const SIMPLE_VARIABLE = /\$(?:\w+|[?#$@*]|\{\w+\})/y;

export function parseLine(line: string): ParsedLine {
  const parsed: ParsedLine = { commands: [], redirections: [], plain: true };
  let at = 0;

  const take = (pattern: RegExp) => {
    pattern.lastIndex = at;
    const found = pattern.exec(line)?.[0];
    at += found?.length ?? 0;
    return found;
  };

  function readCommands(closer: string | undefined, depth: number): void {
    let words: Word[] = [];
    const endCommand = () => {
      if (words.length > 0) parsed.commands.push(words);
      words = [];
    };
    while (at < line.length && line[at] !== closer) {
      if (take(/(?:[ \t]|\\\n)+|#[^\n]*/y)) continue;
      const operator = take(REDIRECTION);
      if (operator) {
        take(/[ \t]*/y);
        parsed.redirections.push({ operator, target: readWord(closer, depth) });
      } else if (take(/&&|\|\||[;|\n]/y)) endCommand();
      else if (take(/[&()]/y)) {
        parsed.plain = false;
        endCommand();
        if (line[at - 1] === '(') readNested(')', depth);
      } else words.push(readWord(closer, depth));
    }
    endCommand();
  }

  function readNested(closer: string, depth: number): void {
    parsed.plain = false;
    if (depth >= MAX_NESTING) return;
    readCommands(closer, depth + 1);
    at++;
  }

  function readWord(closer: string | undefined, depth: number): Word {
    const word = { text: '', expands: false };
    let inQuotes = false;
    while (at < line.length && (inQuotes || (line[at] !== closer && !' \t\n;|&<>()'.includes(line.charAt(at))))) {
      const variable = take(SIMPLE_VARIABLE);
      const opener = variable ? undefined : take(/\$\(|`/y);
      if (variable || opener) {
        if (opener) readNested(opener === '`' ? '`' : ')', depth);
        word.text += variable ?? '';
        word.expands = true;
        continue;
      }
      const mark = line.charAt(at++);
      if (mark === '"') inQuotes = !inQuotes;
      else if (mark === '\\') word.text += escaped(line.charAt(at++), inQuotes);
      else if (mark === "'" && !inQuotes) {
        word.text += take(/[^']*/y);
        if (at++ >= line.length) parsed.plain = false;
      } else if (mark === '$' && (inQuotes ? /[{[\\]/ : /[{['"\\]/).test(line.charAt(at))) parsed.plain = false;
      else {
        word.text += mark;
        word.expands ||= (!inQuotes && '*?[{'.includes(mark)) || (mark === '$' && /[-!]/.test(line.charAt(at)));
      }
    }
    if (inQuotes) parsed.plain = false;
    return word;
  }

  readCommands(undefined, 0);
  return parsed;
}

const escaped = (mark: string, inQuotes: boolean) =>
  mark === '\n' ? '' : mark === '' || (inQuotes && !'$`"\\'.includes(mark)) ? `\\${mark}` : mark;
