// Temporal Cloud terminates a workflow whose memo passes 40 KB. A larger value is written in pieces, each in the place
// of the last, and is put together again from the history.
import { bytesIn } from '../common/text.ts';
import { isRecord } from '../common/values.ts';

/** The rest of a memo, a signature and encryption need room too. */
const PIECE_BYTES = 24_000;

export type Piece = { piece: string; is_last: boolean };

export const isPiece = (value: unknown): value is Piece => isRecord(value) && typeof value.piece === 'string';

/** Undefined for a value that fits as it is. */
export function piecesOf(value: object): Piece[] | undefined {
  const text = JSON.stringify(value);
  if (text.length < PIECE_BYTES / 3 || bytesIn(text) <= PIECE_BYTES) return undefined;
  const pieces: Piece[] = [];
  for (let at = 0; at < text.length;) {
    let piece = text.slice(at, at + PIECE_BYTES);
    while (bytesIn(JSON.stringify(piece)) > PIECE_BYTES) piece = piece.slice(0, 0.8 * piece.length);
    pieces.push({ piece, is_last: (at += piece.length) === text.length });
  }
  return pieces;
}

/** Takes what was written under one key, in order, and gives each value once it is whole. */
export function joinPieces<T>(): (written: T | Piece | undefined) => T | undefined {
  const pieces: string[] = [];
  return (written) => {
    if (!isPiece(written)) return written;
    pieces.push(written.piece);
    return written.is_last ? (JSON.parse(pieces.splice(0).join('')) as T) : undefined;
  };
}
