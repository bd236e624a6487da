import { Agent, fetch as undiciFetch } from 'undici';

const dispatcher = new Agent({ headersTimeout: 0, bodyTimeout: 0, maxResponseSize: 128 * 2 ** 20 });

/** Node's own fetch gives up after 300 s of silence, under any timeout of ours. This one leaves time to the caller. */
export const patientFetch = ((url: string, init?: object) =>
  undiciFetch(url, { ...init, dispatcher })) as unknown as typeof fetch;
