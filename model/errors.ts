// What a server's failure means, whatever its protocol, and whether it came as a status or inside a 200.
import { PassingTrouble } from '../common/errors.ts';
import { patientFetch } from '../common/http.ts';
import { oneLine } from '../common/text.ts';
import { asText, isRecord, own, parseJson, valueAt } from '../common/values.ts';
import { addressOf, type ModelSettings } from '../config/models.ts';

/** The server will not read so long a prompt. */
export class PromptTooLong extends Error {}

/** The server will not take back what it gave with an earlier reply, such as a signed block of thinking. */
export class StaleReasoning extends Error {}

/** `said` is in the server's words, and `whole` has its codes too. */
export type Failure = { status: number; said: string; whole: string; retryAfterMs?: number };

/** Its message is fixed, because the SDKs take any error that speaks of a timeout for one of their own. */
export class Rejected extends Error {
  constructor(readonly failure: Failure) {
    super('The server rejected the request');
  }
}

/** The SDKs drop an error's body unless it has their maker's shape, so they never see one. */
export const modelFetch: typeof fetch = async (url, init) => {
  const response = await patientFetch(url, init);
  if (response.ok) return response;
  const text = await response.text();
  const failure = failureOf(response.status, parseJson(text) ?? text);
  throw new Rejected({ ...failure, retryAfterMs: retryAfter(response.headers) });
};

function failureOf(status: number, body: unknown): Failure {
  // Gemini puts its error in a list.
  const outer: unknown = Array.isArray(body) ? body[0] : body;
  const error = valueAt(outer, ['error']) ?? outer;
  const words = [['message'], ['detail'], ['metadata', 'raw']].flatMap((path) => valueAt(error, path) ?? []);
  return { status, said: (words.length > 0 ? words : [error]).map(asText).join(': '), whole: asText(body) };
}

/** Inside a 200, an error may have one of these words where a status would be. */
const STATUS_BY_CODE = {
  invalid_request_error: 400,
  invalid_prompt: 400,
  context_length_exceeded: 400,
  exceed_context_size_error: 400,
  authentication_error: 401,
  invalid_api_key: 401,
  billing_error: 402,
  permission_error: 403,
  not_found_error: 404,
  model_not_found: 404,
};

/** Gateways pass an upstream failure on as a 200. One that names no cause counts as a bad gateway. */
export function failureInside(body: unknown): Failure | undefined {
  const [outer, choice] = [Array.isArray(body) ? (body[0] as unknown) : body, valueAt(body, ['choices', 0])];
  const error = valueAt(outer, ['error']) ?? valueAt(choice, ['error']);
  const hasFailed = valueAt(choice, ['finish_reason']) === 'error' || valueAt(outer, ['status']) === 'failed';
  if (!error && !hasFailed) return undefined;
  const codes = isRecord(error) ? [error.code, error.status, error.type].map((code) => asText(code ?? '')) : [];
  const statusOf = (code: string) =>
    /^[45]\d\d$/.test(code) ? Number(code) : (own(STATUS_BY_CODE, code) ?? (/image/.test(code) ? 400 : []));
  return failureOf(codes.flatMap(statusOf)[0] ?? 502, { error: error || 'it failed, and gave no reason' });
}

/** Each server has words of its own for a cause. The first that fits is taken. */
const CAUSES = {
  filter: /content_filter|content.policy|content management policy|ResponsibleAI|flagged|PROHIBITED_CONTENT/i,
  money: /insufficient_quota|billing_error|credit balance|insufficient (credits|balance|funds)/i,
  key: /API.key.(not valid|invalid|expired)|(invalid|incorrect).(x-)?api.key/i,
  stale:
    /(thought.|invalid .)signature|thinking.{0,3} block|invalid_encrypted_content|required .?reasoning.? item|Item with id .* not found/i,
  length:
    /context.(length|size|window|limit)|prompt is too long|too many (tokens|images)|input.* too (long|large)|maximum(?!.*(output|completion) tokens).* tokens|request.too.large/i,
  pictures: /image.*(not.support|only.support)|(not|no endpoints.*) support.*image|not a multimodal/i,
};

type Cause = keyof typeof CAUSES | 'model' | 'passing' | 'unknown';

const CAUSE_BY_STATUS: Record<number, Cause> = { 401: 'key', 402: 'money', 403: 'key', 404: 'model', 413: 'length' };

export function causeOf({ status, whole }: Failure): Cause {
  const named = (Object.keys(CAUSES) as (keyof typeof CAUSES)[]).find((cause) => CAUSES[cause].test(whole));
  // An empty account also answers 429, and so does a prompt above the allowance for a minute. No wait cures those.
  if (status === 429) return named === 'money' ? named : /request too large/i.test(whole) ? 'length' : 'passing';
  if (status >= 500) return named === 'length' || named === 'pictures' ? named : 'passing';
  if ([408, 409].includes(status)) return 'passing';
  return named ?? CAUSE_BY_STATUS[status] ?? 'unknown';
}

function adviceOn(cause: Cause, { entra, api_type }: ModelSettings): string | undefined {
  const variable = api_type === 'anthropic' ? 'ANTHROPIC_API_KEY' : 'OPENAI_API_KEY';
  const advice: Partial<Record<Cause, string>> = {
    filter: "The provider's content filter refused it, and would again",
    money: 'The account has no credit left',
    key: entra
      ? 'Check that the identity has a role on that resource, and entra.scope'
      : `Check its key: ${variable}, or api_key in the settings`,
    model: 'Check its name, base_url and api_type',
    pictures: 'If it takes no pictures, set visual: false',
  };
  return advice[cause];
}

export const failedWith = (model: ModelSettings, what: string): string =>
  `The model ${model.name} at ${addressOf(model)} failed: ${oneLine(what, 400)}`;

export function errorFor(failure: Failure, model: ModelSettings): Error {
  const cause = causeOf(failure);
  const told = failedWith(model, `${failure.status} ${failure.said || '(no body)'}`).replace(/\.$/, '');
  const message = [told, adviceOn(cause, model)].filter(Boolean).join('. ');
  if (cause === 'passing') return new PassingTrouble(message, failure.retryAfterMs);
  if (cause === 'length') return new PromptTooLong(message);
  return cause === 'stale' ? new StaleReasoning(message) : new Error(message);
}

function retryAfter(headers: Headers): number | undefined {
  const [ms, after] = [headers.get('retry-after-ms'), headers.get('retry-after')];
  const wait = ms ? Number(ms) : after ? Number(after) * 1000 || Date.parse(after) - Date.now() : NaN;
  return wait > 0 ? wait : undefined;
}
