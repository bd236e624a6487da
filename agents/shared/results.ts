// Turns a tool's reply, of any size, into a result that is small enough for a prompt and for Temporal's history.
import type { ArtifactRef } from '../../common/artifact.ts';
import { digest } from '../../common/hash.ts';
import { headAndTail } from '../../common/text.ts';
import { asText, type Json } from '../../common/values.ts';
import { quotesOutput, type Action, type ActionResult, type Printed, type Stream } from '../../pipeline/action.ts';
import type { Decision } from '../../pipeline/fields.ts';
import { bytesOf, type Ended, printedIn, sizeOf } from '../../store/commands.ts';
import type { OpenTool, Reply } from '../../toolbox/connection.ts';
import type { Services } from '../agent.ts';
import { asEnded, draw, type Drawing, excerptOf } from './printed.ts';

/** Characters for the model: of one result, and of a batch's together. A script's failure becomes its task's error. */
const TEXT_LIMIT = { one: 6000, batch: 16_000, failure: 1100 };
/** A script's value may be the task's result. A model's is kept only where an export could quote it. */
const VALUE_BYTES = { scripted: 96 * 1024, decided: 300 };
/** Other output than a script's value stays in the history up to this size, and is an artifact beyond it. */
const INLINE_BYTES = 2048;
const MAX_IMAGES = 4;
const STDERR_CHARS = 200;

type Details = Omit<ActionResult, 'action' | 'status'>;
type Bounds = {
  limit: number;
  scripted: boolean;
  fits: (value: Json) => boolean;
  keep: (content: string | Buffer, mime: string) => Promise<ArtifactRef | undefined>;
};

export async function toResult(
  action: Action,
  tool: OpenTool,
  reply: Reply,
  { actions, scripted = false, result }: Decision,
  services: Services,
): Promise<ActionResult> {
  if (reply.isMiss) return { action, status: 'failure', text: services.secrets.hide(reply.text ?? '') };
  const mayBeResult = scripted || quotesOutput(result);
  const bounds: Bounds = {
    scripted,
    limit: Math.min(TEXT_LIMIT.one, TEXT_LIMIT.batch / actions.length),
    fits: (value) => Buffer.byteLength(JSON.stringify(value)) <= VALUE_BYTES[mayBeResult ? 'scripted' : 'decided'],
    // The action has run. A full disk must not turn that into an error, which would be retried.
    keep: (content, mime) =>
      services.artifacts
        .put(content, mime)
        .catch(() => void services.warn(`Could not store the whole result of ${tool.name}`)),
  };
  const data = services.secrets.hide(reply.data);
  const ended = tool.command ? asEnded(data) : undefined;
  const said = [services.secrets.hide(reply.text) ?? asText(data), ...(await savedFiles(reply, bounds, services))];
  const text = said.filter(Boolean).join('\n');
  const { value, ...details } = await (ended
    ? ofCommand(ended, reply.ok, bounds, services)
    : ofTool(data, text, bounds));
  const images = await Promise.all(
    reply.images.slice(0, MAX_IMAGES).map(({ bytes, mime }) => bounds.keep(bytes, mime)),
  );
  return {
    action: reply.target ? { ...action, target: services.secrets.hide(reply.target) } : action,
    status: reply.ok ? 'success' : 'failure',
    ...details,
    value: value !== undefined && value !== details.text && bounds.fits(value) ? value : undefined,
    images: images.length > 0 ? images.filter((image) => image !== undefined) : undefined,
  };
}

/** What a model cannot be shown is saved, and it is told where. */
function savedFiles({ files = [], images }: Reply, { keep }: Bounds, { artifacts }: Services): Promise<string[]> {
  const unshown = images.slice(MAX_IMAGES).map((image) => ({ ...image, name: 'image' }));
  return Promise.all(
    [...files, ...unshown].map(async ({ name, bytes, mime }) => {
      const kept = await keep(bytes, mime);
      const path = kept && (await artifacts.locate(kept));
      return `[${name}: ${mime}, ${bytes.length} bytes, ${path ? `saved as ${path}` : 'which could not be saved'}]`;
    }),
  );
}

/** `text` is all that the tool said, which may be more than its value. */
async function ofTool(value: Json, text: string, { limit, scripted, fits, keep }: Bounds): Promise<Details> {
  const whole = scripted ? value : text;
  const isJson = typeof value !== 'string' && asText(whole) === asText(value);
  const isCut = scripted ? !fits(value) : text.length > limit;
  return {
    text: headAndTail(text, limit),
    value,
    digest: digest(value),
    artifact: isCut ? await keep(asText(whole), isJson ? 'application/json' : 'text/plain') : undefined,
  };
}

/** A command's value is what it printed, less the last line break. */
async function ofCommand(ended: Ended, ok: boolean, bounds: Bounds, services: Services): Promise<Details> {
  const [value, complaint] = [ended.stdout.replace(/\r?\n$/, ''), ended.stderr.trimEnd()];
  const [stdout, stderr] = [printedIn(ended, 'stdout'), printedIn(ended, 'stderr')];
  async function carried(printed: Printed): Promise<Printed> {
    const isBulky = !printed.artifact && sizeOf(printed) > INLINE_BYTES;
    const artifact = isBulky ? await bounds.keep(bytesOf(printed), 'text/plain') : undefined;
    return artifact ? { artifact } : printed;
  }
  const besideValue = stdout.text === undefined ? stdout : { ending: stdout.text.slice(value.length) };
  const hasValue = !stdout.artifact && bounds.fits(value);
  const output = {
    stdout: hasValue ? besideValue : await carried(stdout),
    stderr: await carried(stderr),
    size: sizeOf(stdout) + sizeOf(stderr),
  };
  return {
    // Hidden again, since a secret may only now have lost the colour codes that broke it up.
    text: services.secrets.hide(await asShown(ended, bounds.scripted && !ok, bounds.limit, services)),
    value,
    digest: stdout.artifact?.sha256 ?? digest(value),
    artifact: output.stdout.artifact,
    exit_code: ended.exit_code,
    stderr: complaint.length <= STDERR_CHARS ? complaint : `digest ${digest(stderr.artifact ?? complaint)}`,
    output,
    warnings: ended.warnings,
  };
}

/** How it ended, and then both streams. Of a script that failed, the end is what tells why. */
async function asShown(ended: Ended, isFatal: boolean, limit: number, { artifacts }: Services): Promise<string> {
  const { error, exit_code } = ended;
  const drawn = (stream: Stream) => draw(printedIn(ended, stream), ended[stream], limit, artifacts);
  const [stdout, stderr] = await Promise.all([drawn('stdout'), drawn('stderr')]);
  const room = isFatal ? Math.min(limit, TEXT_LIMIT.failure) : limit;
  const beside = (drawing: Drawing, other: Drawing) =>
    excerptOf(drawing, Math.max(room / 2, room - other.length), isFatal ? 0 : 0.5);
  const [code, complaint] = [`exit code ${exit_code}`, beside(stderr, stdout).trimEnd()];
  return [
    error,
    exit_code && !error?.includes(code) && code,
    beside(stdout, stderr),
    complaint && `stderr: ${complaint}`,
  ]
    .filter(Boolean)
    .join('\n');
}
