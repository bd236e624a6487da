// The keeper: a process of its own, which holds one device's browser while workers come and go.
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer, type Socket } from 'node:net';
import { dirname, join } from 'node:path';
import { createInterface } from 'node:readline';
import { replaceFile } from '../../../common/disk.ts';
import { messageOf, OutcomeUnknown } from '../../../common/errors.ts';
import { isSameSecret } from '../../../common/hash.ts';
import { VERSION } from '../../../common/package.ts';
import { identify, type ProcessId } from '../../../common/process.ts';
import { parseJson } from '../../../common/values.ts';
import { inspectClaim } from '../../../store/claims.ts';
import { openJournal } from '../../../store/journal.ts';
import { endRecorded } from '../client.ts';
import { CUT_OFF, readKeeper, recordIn, type Answer, type KeeperRecord, type Request } from '../protocol.ts';
import { openDesk } from './desk.ts';

/** A longer path does not fit in a socket's address. */
const SOCKET_PATH_BYTES = 100;
const TICK_MS = 1000;
const STOP_MS = 8000;

const [home = '', folder = ''] = process.argv.slice(2);
const found = inspectClaim(join(folder, 'keeper'));
const claim = (found.state === 'held' ? undefined : found.take()) ?? process.exit(0);

/** In a folder that only this user can enter. Windows has none for pipes, so there the token alone keeps others out. */
function socketPath(): string {
  if (process.platform === 'win32') return `\\\\.\\pipe\\sidereal-${randomBytes(16).toString('hex')}`;
  const usual = join(folder, 'socket');
  return Buffer.byteLength(usual) <= SOCKET_PATH_BYTES ? usual : join(mkdtempSync('/tmp/sidereal-'), 'socket');
}

function removeSocket(path: string): void {
  if (process.platform === 'win32') return;
  rmSync(/^\/tmp\/sidereal-\w{6}\/socket$/.test(path) ? dirname(path) : path, { recursive: true, force: true });
}

// A keeper that was killed may have left its browser on the way out, still holding the profile.
const last = readKeeper(folder);
await endRecorded(last?.browser);
if (last) removeSocket(last.socket);

const record: KeeperRecord = {
  keeper: identify(process.pid) as ProcessId,
  version: VERSION,
  socket: socketPath(),
  token: randomBytes(32).toString('hex'),
};
const publish = (browser?: ProcessId) => replaceFile(recordIn(folder), JSON.stringify({ ...record, browser }));
const [journal, desk] = [openJournal(home), openDesk(folder, publish)];
const NEVER = new AbortController().signal;
let isStopping = false;

function answer(request: Request, callerGone: AbortSignal): Promise<Answer> {
  const { key, tool } = request;
  const work = () =>
    desk.serve(request, callerGone).catch((error): Answer => ({ outcome: 'missed', text: messageOf(error) }));
  if (!key || tool === 'cancel') return work();
  return journal
    .once(key, 'never', NEVER, work)
    .catch((error): Answer =>
      error instanceof OutcomeUnknown
        ? { outcome: 'unknown', text: CUT_OFF }
        : { outcome: 'missed', text: `Not run: ${messageOf(error)}` },
    );
}

/** If the caller goes away, a look or a wait is given up. An action runs on, and its answer waits in the journal. */
function attend(socket: Socket): void {
  const gone = new AbortController();
  socket.on('close', () => gone.abort());
  createInterface(socket.on('error', () => {}))
    .on('error', () => {})
    .once('line', (line) => {
      const request = parseJson(line) as (Request & { token?: string }) | undefined;
      if (!request || !isSameSecret(String(request.token), record.token)) return void socket.destroy();
      // Left waiting, a caller hears of the end only once another keeper can start.
      if (!isStopping) void answer(request, gone.signal).then((said) => socket.end(`${JSON.stringify(said)}\n`));
    });
}

async function stop(): Promise<void> {
  if (isStopping) return;
  isStopping = true;
  await Promise.race([desk.close(), new Promise((resolve) => setTimeout(resolve, STOP_MS))]);
  removeSocket(record.socket);
  if (isCurrent()) {
    rmSync(recordIn(folder));
    claim.withdraw();
  }
  process.exit(0);
}

/** Not once the home folder has been deleted or moved. */
const isCurrent = () => readKeeper(folder)?.token === record.token;

await once(createServer(attend).listen(record.socket), 'listening');
publish();
for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP']) process.on(signal, () => void stop());
// A page may close under any call, and no task's tabs may be lost for that.
process.on('unhandledRejection', (error) => console.error(new Date(), error));
setInterval(() => void (isCurrent() && desk.tidy() === 'wanted' ? undefined : stop()), TICK_MS);
