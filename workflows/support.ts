import {
  ApplicationFailure,
  isCancellation,
  patched,
  rootCause,
  setHandler,
  type SignalDefinition,
  TemporalFailure,
} from '@temporalio/workflow';
import { messageOf } from '../common/errors.ts';
import { isSigned, NOT_SIGNED, opened, sentBy } from '../common/signed.ts';
import { bytesIn, defuseMarkdown, oneLine } from '../common/text.ts';
import { piecesOf } from '../constellation/pieces.ts';

const SUMMARY_BYTES = 200;

/** A message from anyone but the owner ends the workflow before it does anything. */
export function refuseStranger(): never {
  throw ApplicationFailure.nonRetryable(NOT_SIGNED, 'Unsigned');
}

export const signed = <T>(message: T): T => (isSigned(message) ? message : refuseStranger());

export const onSigned = <T>(signal: SignalDefinition<[T]>, handle: (message: T) => void): void =>
  setHandler(signal, (message) => void (isSigned(message) && handle(message)));

export function signedBy<T>(signer: string | undefined, given: T): T {
  const message = sentBy(signer, given);
  if (message) return message;
  throw ApplicationFailure.nonRetryable(
    "The answer was not signed with the device's key, so it was not used.",
    'Unsigned',
  );
}

/** For a signal that devices send. The handler must check its `signer`, which is absent for the owner. */
export const onDeviceSignal = <T>(signal: SignalDefinition<[T]>, handle: (message: T, signer?: string) => void): void =>
  setHandler(signal, (given) => {
    const { signer, message } = opened(given);
    if (message) handle(message, signer);
  });

/** One line for the Temporal UI. It renders a workflow's summary as Markdown, and shows an activity's as it is. */
export function summary(text: string, asText = defuseMarkdown): string {
  for (let limit = SUMMARY_BYTES; ; limit -= 20) {
    const line = asText(oneLine(text, limit));
    if (bytesIn(line) <= SUMMARY_BYTES) return line;
  }
}

/** What to write under one key of the memo, in this order, for a value of any size. */
export function forMemo(value: object): object[] {
  const pieces = piecesOf(value);
  return pieces && patched('memo-in-pieces') ? pieces : [value];
}

/** Temporal allows a workflow 2,000 activities, or signals, under way at once. No one use may take more than a share. */
export const isCrowded = (underWay: number): boolean => underWay >= 400 && patched('take-turns');

/** The failure that an activity or child threw, without the wrappers that Temporal puts around it. */
export const innerFailure = (error: unknown): unknown =>
  error instanceof TemporalFailure && !(error instanceof ApplicationFailure) && error.cause
    ? innerFailure(error.cause)
    : error;

export const reasonOf = (error: unknown): string =>
  (innerFailure(error) instanceof ApplicationFailure ? undefined : rootCause(error)) ?? messageOf(innerFailure(error));

export const detailsOf = <T>(error: unknown, signer?: string): Partial<T> =>
  sentBy(signer, (innerFailure(error) as { details?: Partial<T>[] }).details?.[0]) ?? {};

export function unlessCancelled(error: unknown): void {
  if (!isCancellation(error)) throw error;
}
