// What this process has learned of a model's server: the terms that it accepts, and how long a prompt it will read.
import { isRecord, lazy, parseJson, remembered, valueAt } from '../common/values.ts';
import type { ModelSettings } from '../config/models.ts';
import { adapterFor } from './adapters.ts';
import { countAt } from './cost.ts';
import { firstTerms, replyRoom } from './terms.ts';
import type { Terms } from './wire.ts';

/** Where llama.cpp, vLLM, OpenRouter, Anthropic and Groq give a model's context. */
const CONTEXT_KEYS = [
  ['meta', 'n_ctx'],
  ['max_model_len'],
  ['context_length'],
  ['max_input_tokens'],
  ['context_window'],
];
/** Any model reads this many characters, so its server need not be asked. */
const SURE_TO_FIT = 6000;
const ASK_MS = 5000;
/** No tokenizer packs `implausible` characters of a real prompt into one token. */
const CHARS_A_TOKEN = { usual: 3, most: 4, implausible: 10 };
/** A smaller count is no model's context, but a server that does not really count. */
const LEAST_CONTEXT = 512;

export async function contextTold(model: ModelSettings): Promise<number | undefined> {
  const response = await (await adapterFor(model)).describe(model, AbortSignal.timeout(ASK_MS)).catch(() => undefined);
  const listed = valueAt(parseJson((await response?.text().catch(() => '')) ?? ''), ['data']);
  const entries: unknown[] = Array.isArray(listed) ? listed : [];
  // A server of one model answers to any name.
  const entry = entries.length === 1 ? entries[0] : entries.find((each) => isRecord(each) && each.id === model.name);
  return CONTEXT_KEYS.map((path) => countAt(entry, path)).find(Boolean);
}

export const learnedOf = remembered((model: ModelSettings) => {
  let { context } = model;
  let terms = firstTerms(model);
  let [ceiling, charsAToken] = [Infinity, CHARS_A_TOKEN.usual];
  const ask = lazy(async () => (context ??= await contextTold(model)));

  return {
    terms: (): Terms => terms,
    accepted: (agreed: Terms): void => void (terms = agreed),
    /** In tokens, if it is known by now. */
    context: () => context,
    async fits(chars: number): Promise<boolean> {
      if (chars > SURE_TO_FIT) await ask();
      return chars <= Math.min(ceiling, context ? (context - replyRoom(model, context)) * charsAToken : Infinity);
    },
    refused: (chars: number): void => void (ceiling = Math.min(ceiling, Math.floor(chars * 0.8))),
    /**
     * Takes note of how the server counted a prompt, of whose `chars` some are plain `text` and the rest a guess, as for
     * a picture. Says whether it must have dropped some of that text in silence.
     */
    counted(chars: number, text: number, tokens: number): boolean {
      if (tokens < LEAST_CONTEXT) return false;
      const isTruncated = text >= tokens * CHARS_A_TOKEN.implausible;
      if (isTruncated) ceiling = tokens * CHARS_A_TOKEN.usual;
      else charsAToken = Math.min(chars / tokens, CHARS_A_TOKEN.most);
      return isTruncated;
    },
  };
});
