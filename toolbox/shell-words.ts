// Splits a shell line into its words, for where a program must be started without a shell.
import { parse, type Redirection, type WordPart } from 'unbash';

type ParsedLine = {
  /** The words are without their quotes. Nothing is expanded. */
  commands: { text: string }[][];
  redirections: Redirection[];
  /** False when the line is more than a list of simple commands, or has a substitution. */
  plain: boolean;
};

const PLAIN_PARTS = ['Literal', 'SingleQuoted', 'DoubleQuoted', 'Glob', 'SimpleExpansion'];

export function parseLine(line: string): ParsedLine {
  const script = parse(line);
  const simple = script.commands.flatMap(({ command, background }) =>
    command.type === 'Command' && command.name && command.prefix.length === 0 && !background ? [command] : [],
  );
  const commands = simple.map(({ name, args }) => (name ? [name, ...args] : []));
  const parts = commands
    .flat()
    .flatMap((word) => (word.type === 'Word' ? (word.parts ?? []) : []))
    .flatMap((part): readonly WordPart[] => (part.type === 'DoubleQuoted' ? part.parts : [part]));
  return {
    commands: commands.map((words) => words.map((word) => ({ text: word.type === 'Word' ? word.value : word.text }))),
    redirections: simple.flatMap(({ redirects }) => redirects),
    plain:
      !script.errors?.length &&
      simple.length === script.commands.length &&
      parts.every(({ type }) => PLAIN_PARTS.includes(type)),
  };
}
