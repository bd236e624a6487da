// Checks `notify` without posting anything: a test message would reach real people.
import { isRunning, openSession } from '../client/session.ts';
import { hostOf, isLoopback } from '../common/address.ts';
import { proxyFor } from '../common/proxy.ts';
import { receiversOf, type Receiver } from '../config/notify.ts';
import type { Settings } from '../config/settings.ts';
import { temporalOf } from '../config/temporal.ts';
import { notifyTroubles } from '../library/notices.ts';

const TROUBLES_SHOWN = 5;

type Found = string | { note: string };

export function notifyChecks(settings: Settings): [string, () => Promise<Found> | Found][] {
  const receivers = receiversOf(settings);
  if (receivers.length === 0) return [];
  return [
    ...receivers.map((receiver): [string, () => Found] => [receiver.name, () => checkReceiver(receiver, settings)]),
    ['notifications', () => checkDeliveries(settings)],
  ];
}

function checkReceiver({ url, on }: Receiver, { env }: Settings): Found {
  const found = `on ${on.join(', ')}${proxyFor(url, env) ? ', through the proxy' : ''}; nothing was posted`;
  const isExposed = new URL(url).protocol === 'http:' && !isLoopback(hostOf(url));
  return isExposed ? { note: `${found}. With http:// its address and text travel in the clear. Use https://` } : found;
}

async function checkDeliveries(settings: Settings): Promise<Found> {
  const link = settings.console_url ? `links lead to ${settings.console_url}` : 'links lead to the Temporal UI';
  if (!isRunning(settings)) return link;
  const session = await openSession(settings, () => {});
  try {
    if (session.keys.signer !== undefined) return { note: "A worker with a device's key delivers none." };
    const troubles = await notifyTroubles(session);
    if (!settings.console_url && !session.endpoint.ui) {
      troubles.push(
        `They have no link, since no UI is known for ${temporalOf(settings)}. Set console_url or SIDEREAL_UI.`,
      );
    }
    const more = troubles.length > TROUBLES_SHOWN ? ` There are ${troubles.length - TROUBLES_SHOWN} more.` : '';
    return troubles.length > 0 ? { note: troubles.slice(0, TROUBLES_SHOWN).join(' ') + more } : link;
  } finally {
    await session.client.connection.close();
  }
}
