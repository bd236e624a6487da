// OmniParser, by the HTTP interface of its Gradio application: upload the picture, call /process, read the event.
import { messageOf, rootCause } from '../../common/errors.ts';
import { areaOf, type Rect } from '../../common/geometry.ts';
import { patientFetch } from '../../common/http.ts';
import { oneLine } from '../../common/text.ts';
import { asText, isRecord, own, parseJson } from '../../common/values.ts';
import type { DesktopSettings } from '../../config/desktop.ts';

/** `box` is in fractions of the picture. */
type Sighting = { name: string; type: string; box: Rect };

export async function parseScreen(
  png: Buffer,
  settings: NonNullable<DesktopSettings['omniparser']>,
  stop: AbortSignal,
) {
  const { endpoint, box_threshold, iou_threshold, use_paddleocr, imgsz, timeout } = settings;
  const deadline = AbortSignal.timeout(Math.ceil(timeout * 1000));
  async function ask(path: string, init: RequestInit = {}): Promise<string> {
    const signal = AbortSignal.any([stop, deadline]);
    const response = await patientFetch(`${endpoint.replace(/\/+$/, '')}${path}`, { ...init, signal });
    const text = await response.text();
    if (!response.ok) throw new Error(`${path} answered ${response.status}`);
    return text;
  }

  try {
    // Gradio 5 moved its interface under a prefix, which it names.
    const { api_prefix: prefix = '' } = JSON.parse(await ask('/config')) as { api_prefix?: string };
    const form = new FormData();
    form.append('files', new Blob([new Uint8Array(png)], { type: 'image/png' }), 'screen.png');
    const upload = new Response(form);
    const [path] = JSON.parse(
      await ask(`${prefix}/upload`, { method: 'POST', headers: [...upload.headers], body: await upload.arrayBuffer() }),
    ) as string[];
    const data = [{ path, meta: { _type: 'gradio.FileData' } }, box_threshold, iou_threshold, use_paddleocr, imgsz];
    const call = { method: 'POST', headers: { 'content-type': 'application/json' }, body: JSON.stringify({ data }) };
    const { event_id } = JSON.parse(await ask(`${prefix}/call/process`, call)) as { event_id: string };
    const events = await ask(`${prefix}/call/process/${event_id}`);
    const outputs = parseJson(/^event: complete\r?\ndata: (.*)/m.exec(events)?.[1] ?? '');
    if (!Array.isArray(outputs)) throw new Error(`it reported ${oneLine(events.slice(-200))}`);
    return sightingsIn(asText(outputs[1]));
  } catch (error) {
    const cause = deadline.aborted ? `no answer in ${timeout} s` : messageOf(rootCause(error));
    throw new Error(`OmniParser at ${endpoint} failed: ${cause}`, { cause: error });
  }
}

/** One element a line, in JSON or as Python prints a dictionary. A line that is neither is dropped. */
export const sightingsIn = (text: string): Sighting[] =>
  text.split('\n').flatMap((line) => {
    const literal = line.slice(line.indexOf('{'), line.lastIndexOf('}') + 1);
    const element = parseJson(literal) ?? parseJson(pythonToJson(literal));
    if (!isRecord(element) || element.interactivity === false) return [];
    const { bbox, content, type } = element;
    const isBox = Array.isArray(bbox) && bbox.length === 4 && bbox.every(Number.isFinite) && areaOf(bbox as Rect) > 0;
    return isBox ? { name: asText(content ?? '').trim(), type: asText(type ?? 'Button'), box: bbox as Rect } : [];
  });

const WORDS = { True: 'true', False: 'false', None: 'null' };
const ESCAPES = { n: '\n', r: '\r', t: '\t' };

const unescaped = (text: string) =>
  text.replace(/\\(x\w{2}|u\w{4}|U00(?:0\w|10)\w{4}|.)/g, (_, code: string) =>
    code.length > 1 ? String.fromCodePoint(parseInt(code.slice(1), 16) || 0) : (own(ESCAPES, code) ?? code),
  );

const pythonToJson = (literal: string) =>
  literal.replace(
    /'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|True|False|None/gs,
    (token) => own(WORDS, token) ?? JSON.stringify(unescaped(token.slice(1, -1))),
  );
