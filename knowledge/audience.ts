// Which passages are for which agent.
import { own } from '../common/values.ts';
import type { Passage } from './passage.ts';

type Audience = {
  /** The application that the agent works in, if it works in one. */
  application?: string;
  agent?: string;
  device?: string;
  /** The names of all agents and devices. */
  everyone?: string[];
};

/** A passage that was meant for this reader counts for this many that were meant for anyone. */
const PREFERENCE = 1.5;

/** Office programs go by their product's name, their process's name and, in LibreOffice, a third. */
const SAME_PROGRAM = { word: 'winword', writer: 'winword', calc: 'excel', powerpoint: 'powerpnt', impress: 'powerpnt' };

function programOf(name: string): string {
  const bare = name.trim().toLowerCase();
  return own(SAME_PROGRAM, bare.replace(/^(microsoft|libreoffice)\W*/, '')) ?? bare.replace(/\.exe$/, '');
}

/** How much a passage counts for this reader: 0 when it is for another application, agent or device. */
export function weightFor({ application, agent, device, everyone = [] }: Audience): (passage: Passage) => number {
  const program = application ? programOf(application) : undefined;
  const isAmong = (names: (string | undefined)[], app: string) =>
    names.some((name) => name?.toLowerCase() === app.toLowerCase());
  function weighApp(app: string): number {
    const isThisProgram = application?.toLowerCase().includes(app.toLowerCase()) || program?.includes(programOf(app));
    if (isThisProgram || isAmong([agent, device], app)) return PREFERENCE;
    // A shell or a phone is in no one application, so any may be the one that its request is about.
    return program || isAmong(everyone, app) ? 0 : 1;
  }
  return ({ apps = [], agent: author }) => {
    if (author && agent && author !== agent) return 0;
    return apps.length === 0 ? 1 : Math.max(...apps.map(weighApp));
  };
}
