import { createHash, timingSafeEqual } from 'node:crypto';
import { simplified } from './numbers.ts';

export const sha256 = (data: string | Uint8Array): string => createHash('sha256').update(data).digest('hex');

/** In constant time. Their hashes are compared, so that not even the length shows. */
export const isSameSecret = (given: string, secret: string): boolean =>
  timingSafeEqual(Buffer.from(sha256(given)), Buffer.from(sha256(secret)));

/** A short name for any JSON value, safe as a file name. */
export const digest = (value: unknown): string => sha256(JSON.stringify(simplified(value)) ?? '').slice(0, 24);
