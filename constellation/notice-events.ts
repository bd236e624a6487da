export const NOTICE_EVENTS = ['failed', 'pending', 'completed', 'cancelled'] as const;
export type NoticeEvent = (typeof NOTICE_EVENTS)[number];

/** Who is to be told, and of what. A `receiver` is the digest of an address, which is itself a secret. */
export type Subscription = { receiver: string; on: NoticeEvent[] };
