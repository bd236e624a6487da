// Calls on the accessibility bus, each with a time limit: a frozen program must not freeze the agent.
import type { MessageBus } from '@particle/dbus-next';
import { messageOf } from '../../../common/errors.ts';
import type { Rect } from '../../../common/geometry.ts';
import type { Environment } from '../../../common/process.ts';
import { isRecord } from '../../../common/values.ts';

/** A connection's name and an object's path. */
export type Ref = [owner: string, path: string];

export type Bus = Awaited<ReturnType<typeof connect>>;

/** Replies are parsed on the worker's own thread, so only so many may arrive at once. */
const IN_FLIGHT = 48;

/** The program answered, with an error: the object has gone, or has no such method. */
class Refusal extends Error {}

/** For `catch`: a refusal becomes `fallback`, while silence or a lost bus stays an error. */
export const ifRefused =
  <T>(fallback: T) =>
  (error: unknown): T => {
    if (error instanceof Refusal) return fallback;
    throw error;
  };

async function connect(busAddress: string, timeout: number) {
  const { default: dbus } = await import('@particle/dbus-next');
  const bus: MessageBus = dbus.sessionBus({ busAddress });
  const waiting = new Set<(error: Error) => void>();
  const queue: (() => void)[] = [];
  let free = IN_FLIGHT;
  let fault: Error | undefined;

  function breakOff(error: Error): void {
    fault ??= error;
    for (const reject of waiting) reject(fault);
    bus.disconnect();
  }
  bus.on('error', breakOff);

  async function send<T>([destination, path]: Ref, method: string, signature = '', ...body: unknown[]): Promise<T> {
    if (free-- <= 0) await new Promise<void>((resolve) => queue.push(resolve));
    const at = method.lastIndexOf('.');
    const call = { destination, path, interface: method.slice(0, at), member: method.slice(at + 1), signature, body };
    // What is queued behind a silent call would each wait as long again, so the connection ends with it.
    const silent = () => breakOff(new Error(`the program did not answer within ${timeout} s`));
    const timer = setTimeout(silent, timeout * 1000);
    let fail = (error: Error): void => void error;
    try {
      if (fault) throw fault;
      return await new Promise<T>((resolve, reject) => {
        waiting.add((fail = reject));
        bus.call(new dbus.Message(call)).then(
          (reply) => resolve((reply?.body.length === 1 ? reply.body[0] : reply?.body) as T),
          (error: unknown) => reject(error instanceof dbus.DBusError ? new Refusal(error.text) : (error as Error)),
        );
      });
    } finally {
      clearTimeout(timer);
      waiting.delete(fail);
      free++;
      queue.shift()?.();
    }
  }

  return {
    send,
    /** A method of AT-SPI, such as `Accessible.GetRole`. */
    call: <T>(ref: Ref, method: string, signature?: string, ...body: unknown[]) =>
      send<T>(ref, `org.a11y.atspi.${method}`, signature, ...body),
    async get<T>(ref: Ref, face: string, property: string): Promise<T> {
      const get = 'org.freedesktop.DBus.Properties.Get';
      const variant = await send(ref, get, 'ss', `org.a11y.atspi.${face}`, property);
      return (isRecord(variant) ? variant.value : variant) as T;
    },
    isOpen: () => !fault,
    end: () => breakOff(new Error('the accessibility bus was closed')),
  };
}

export async function connectToAccessibility(env: Environment, timeout: number): Promise<Bus> {
  const { AT_SPI_BUS_ADDRESS, DBUS_SESSION_BUS_ADDRESS, XDG_RUNTIME_DIR } = env;
  async function askSession(): Promise<string> {
    const address = DBUS_SESSION_BUS_ADDRESS || (XDG_RUNTIME_DIR && `unix:path=${XDG_RUNTIME_DIR}/bus`);
    if (!address) throw new Error('DBUS_SESSION_BUS_ADDRESS is not set');
    const session = await connect(address, timeout);
    return session.send<string>(['org.a11y.Bus', '/org/a11y/bus'], 'org.a11y.Bus.GetAddress').finally(session.end);
  }
  let bus: Bus | undefined;
  try {
    bus = await connect(AT_SPI_BUS_ADDRESS || (await askSession()), timeout);
    await applications(bus);
    return bus;
  } catch (error) {
    bus?.end();
    throw new Error(
      `There is no accessibility bus (${messageOf(error)}). Install at-spi2-core, and give the device the ` +
        'DBUS_SESSION_BUS_ADDRESS of its desktop in "env".',
      { cause: error },
    );
  }
}

export const applications = (bus: Bus) =>
  bus.call<Ref[]>(['org.a11y.atspi.Registry', '/org/a11y/atspi/accessible/root'], 'Accessible.GetChildren');

/** The bus itself answers this, so a frozen program cannot hold it up. */
export const pidOf = (bus: Bus, [owner]: Ref) =>
  bus
    .send<number>(['org.freedesktop.DBus', '/'], 'org.freedesktop.DBus.GetConnectionUnixProcessID', 's', owner)
    .catch(ifRefused(undefined));

export async function extentsOf(bus: Bus, ref: Ref, coordinates: number): Promise<Rect> {
  const [left = 0, top = 0, width = 0, height = 0] = await bus
    .call<number[]>(ref, 'Component.GetExtents', 'u', coordinates)
    .catch(ifRefused([]));
  return [left, top, left + width, top + height];
}
