// A command on Windows. The policy has read the line as bash would, so cmd.exe, which quotes in another way, must
// never see it. It is split where bash would split it, but the backslashes of its paths are kept.
import { parseLine } from '../../toolbox/shell-words.ts';

/** Stands in for a backslash while the line is parsed. No command can hold it. */
const KEPT = '\uffff';
const PIECE = /'[^']*'|"(?:\\.|[^"\\])*"|(?:\\.|[^'"\\])+/gs;

function keepingBackslashes(piece: string): string {
  if (piece.startsWith("'")) return piece;
  return piece
    .replace(/(?<=^|[\s"=])\\\\(?=\w)/g, KEPT.repeat(2))
    .replace(/\\([^])/g, (pair, next: string) => (/[\\"'\s]/.test(next) ? pair : KEPT + (next === '$' ? pair : next)))
    .replace(/(?<!\\)\\$/, KEPT);
}

export function windowsWords(command: string): string[] {
  const { commands, redirections, plain } = parseLine(
    command.replace(/(?<!\\)\\$/, KEPT).replace(PIECE, keepingBackslashes),
  );
  const words = commands[0]?.map(({ text }) => text) ?? [];
  // In `C:\out\ x` and `"C:\out\"`, the policy took the last backslash for an escape.
  if (/\S\\\S*\\[ "](?:\s|$)|:\\(?:\S*\\)? /.test(command.replace(/'[^']*'|\\\\/g, '_'))) {
    throw new Error('A path that ends in a backslash cannot be told from an escape. Leave that backslash out.');
  }
  if (commands.length !== 1 || redirections.length > 0 || !plain) {
    throw new Error('On Windows this takes one program and its arguments, with no shell syntax.');
  }
  // The policy read `note\pad` as notepad.
  if (words[0]?.includes(KEPT) && !/^([a-z]:|\.|\uffff\uffff)/i.test(words[0])) {
    throw new Error('Give the whole path of the program, or begin it with ".\\".');
  }
  return words.map((word) => word.replaceAll(KEPT, '\\'));
}
