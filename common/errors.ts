/** A mistake in what the user gave or set up. Its message is the whole story: it is shown with no stack trace. */
export class InputError extends Error {
  override name = 'InputError';
}

/** What was named is not there. Over HTTP this and the next two have a status of their own. */
export class NotFound extends InputError {}

/** What was asked for does not go with how things stand, such as a pause for a job that has ended. */
export class Conflict extends InputError {}

/** What was named is not for this caller to use. */
export class Forbidden extends InputError {}

/** Trouble that waiting may cure: a rate limit, a dropped connection, a full disk. Temporal retries it. */
export class PassingTrouble extends Error {
  override name = 'PassingTrouble';

  constructor(
    message: string,
    readonly retryAfterMs?: number,
  ) {
    super(message);
  }
}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

/** The `code` of a system error, such as ENOENT. */
export const codeOf = (error: unknown): unknown => (error as { code?: unknown } | null)?.code;

/** The innermost error, which is where libraries keep the reason. */
export const rootCause = (error: unknown): unknown =>
  error instanceof Error && error.cause instanceof Error ? rootCause(error.cause) : error;

/** What the work gives, or undefined if it throws. */
export function ifPossible<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

/** A tool was set going and nobody saw it end, so it may or may not have had its effect. It is never sent again. */
export class OutcomeUnknown extends Error {
  override name = 'OutcomeUnknown';
}

export const isDiskFull = (error: unknown): boolean => ['ENOSPC', 'EDQUOT'].includes(String(codeOf(error)));

/** Somebody may free some space, or the cause may be another program's scratch file, so a full disk is waited for. */
export const passingIfDiskFull = (error: unknown): unknown =>
  isDiskFull(error) ? new PassingTrouble(`The device's disk is full: ${messageOf(error)}`) : error;

/** An agent's objection to the claim that its task is done. */
export class NotFinished extends Error {}
