// A command on Windows. The policy has read the line as bash would, so cmd.exe, which quotes in another way, must
// never see it. It is split where bash would split it, but the backslashes of its paths are kept.
import { parseLine } from '../../toolbox/shell-words.ts';

/** Stands for a backslash while the line is parsed. It is no character, so no path has it. */
const KEPT = '\uffff';
/** What is in single quotes, in double quotes, or in neither. */
const PIECE = /'[^']*'|"(?:\\.|[^"\\])*"|(?:\\.?|[^'"\\])+/gs;
const SHARE = /(?<=^|[\s"=])\\\\(?=\w)/g;
/** As in `C:\out\ next` and `"C:\out\"`, where the policy took the last backslash for an escape. */
const OPEN_ENDED = /(\uffff|\b[a-z]:)([^\s"\\]|\\\\)*\\[\s"]/i;

function keepingBackslashes(piece: string): string {
  if (piece.startsWith("'")) return piece;
  const kept = piece
    .replace(SHARE, KEPT.repeat(2))
    .replace(/\\(.?)/gs, (pair, next: string) => (/[\\"'\s]/.test(next) ? pair : KEPT + (next === '$' ? pair : next)));
  if (!OPEN_ENDED.test(kept)) return kept;
  throw new Error('A backslash before a space or a quote is an escape. Put the path in quotes, with none at its end.');
}

export function windowsWords(command: string): string[] {
  const { commands, redirections, plain } = parseLine(command.replace(PIECE, keepingBackslashes));
  if (!commands[0] || commands.length > 1 || redirections.length > 0 || !plain) {
    throw new Error('On Windows this takes one program and its arguments, with no shell syntax.');
  }
  const words = commands[0].map(({ text }) => text);
  // The policy read `note\pad` as notepad.
  if (words[0]?.includes(KEPT) && !/^([a-z]:|\.|\uffff{2})/i.test(words[0])) {
    throw new Error('Give the whole path of the program, or begin it with ".\\".');
  }
  return words.map((word) => word.replaceAll(KEPT, '\\'));
}
