// Retrieval for every agent that asks the model, and the experience that a completed round leaves behind.
// Retrieval is a part of the LLM interaction phase, so it costs no activity. A source that fails costs only a warning.
import { unless } from '../../common/abort.ts';
import { messageOf } from '../../common/errors.ts';
import { digest } from '../../common/hash.ts';
import type { Settings } from '../../config/settings.ts';
import { weightFor } from '../../knowledge/audience.ts';
import { saveExperience } from '../../knowledge/experience.ts';
import { KINDS, LABELS, showPassage, type Kind, type Passage } from '../../knowledge/passage.ts';
import { shelfOf } from '../../knowledge/shelf.ts';
import type { Agent, Services } from '../agent.ts';

type Topic = { request: string; application?: string };

/** The material for a round's prompts. It is found once and kept in the journal, so every step sees the same. */
export async function retrieve(topic: Topic, services: Services): Promise<string> {
  const { settings, journal, scope, signal, secrets } = services;
  const { knowledge } = settings;
  if (services.agent.knowledge === 'none') return '';
  const isStocked = (kind: Kind) => knowledge[kind].paths.length > 0 || shelfOf(settings, kind).exists();
  const sources = [
    ...KINDS.filter((kind) => knowledge[kind].enabled && isStocked(kind)),
    ...(knowledge.search.enabled ? (['search'] as const) : []),
  ];
  if (sources.length === 0) return '';

  async function consult(source: Kind | 'search'): Promise<string[]> {
    const warn = (message: string) => services.warn(`Knowledge (${source}): ${message}`);
    try {
      const found = source === 'search' ? fromOnline(topic, services) : fromShelf(source, topic, services, warn);
      return (await unless(signal, found)).map((passage) => showPassage(LABELS[source], passage));
    } catch (error) {
      signal.throwIfAborted();
      warn(messageOf(error));
      return [];
    }
  }
  return journal.remember(`${scope}/${digest(['knowledge', topic.request, topic.application])}`, async () =>
    secrets.hide((await Promise.all(sources.map(consult))).flat().join('\n\n')),
  );
}

async function fromShelf(
  kind: Kind,
  { request, application }: Topic,
  { settings, agent, agents, device }: Services,
  warn: (message: string) => void,
): Promise<Passage[]> {
  const { recall } = await import('../../knowledge/recall.ts');
  const everyone = [...Object.keys(agents), ...Object.keys(settings.devices)];
  const weigh = weightFor({ application, agent: agent.name, device: device.id, everyone });
  return recall(settings, kind, { request, weigh, warn });
}

async function fromOnline({ request }: Topic, services: Services): Promise<Passage[]> {
  const { settings, journal, scope, secrets, tools } = services;
  const { search } = settings.knowledge;
  const { queryOf, searchOnline } = await import('../../knowledge/online.ts');
  const query = queryOf(secrets.hide(request));
  const deadline = AbortSignal.timeout(Math.ceil(search.timeout * 1000));
  const signal = AbortSignal.any([services.signal, deadline]);
  const ask = async () => searchOnline(query, search, await tools.of(search.server ? [search.server] : []), signal);
  // Under the job's own folder, so that its other rounds and attempts with this request do not search again.
  const key = `${scope.split('/')[0]}/${digest(['search', query])}`;
  try {
    return await journal.remember(key, async () => secrets.hide(await unless(signal, ask())));
  } catch (error) {
    throw deadline.aborted ? new Error(`${search.tool} did not answer within ${search.timeout} s`) : error;
  }
}

/** The agent's own `onCompleted`, after saving the round's experience if the settings ask for that. */
export function savingExperience(agent: Agent, { knowledge: { experience } }: Settings): Agent['onCompleted'] {
  const own = agent.onCompleted?.bind(agent);
  if (agent.knowledge || !(experience.save ?? experience.enabled)) return own;
  return (round, services) => {
    try {
      saveExperience(services.settings, services.secrets.hide({ ...round, agent: agent.name }));
    } catch (error) {
      services.warn(`Could not save this round's experience: ${messageOf(error)}`);
    }
    return own?.(round, services);
  };
}
