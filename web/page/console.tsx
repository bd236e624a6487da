import { useLayoutEffect, useRef } from 'preact/hooks';
import type { Project } from '../shapes.ts';
import { Devices } from './devices.tsx';
import { Brand, TopBar } from './frame.tsx';
import { useKeys, useLoaded } from './hooks.ts';
import { Icon } from './icons.tsx';
import { LiveJob } from './job/page.tsx';
import { Jobs } from './jobs.tsx';
import { isLost, token } from './net.ts';
import { Empty } from './parts.tsx';
import { useRoute } from './route.ts';
import { Schedules } from './schedules.tsx';
import { SignIn } from './sign-in.tsx';
import { Start } from './start/page.tsx';

const SECTIONS = { jobs: 'Jobs', devices: 'Devices', schedules: 'Schedules' };

export const Console = () => (token.use() ? <SignedIn /> : <SignIn />);

function SignedIn() {
  const { section, id } = useRoute();
  const project = useLoaded<Project>('console/project', { version: section === 'new' }).data;
  const main = useRef<HTMLElement>(null);
  useKeys({ n: () => (location.hash = '#/new') });
  // A new page is read from its top, by the eye and by the keyboard.
  useLayoutEffect(() => {
    scrollTo(0, 0);
    if (document.activeElement === document.body) main.current?.focus({ preventScroll: true });
  }, [section, id]);

  return (
    <>
      <TopBar>
        <a href="#/" class="home" aria-label="Sidereal">
          <Brand />
        </a>
        <span class="project">{project?.name}</span>
        <nav aria-label="Sections">
          {Object.entries(SECTIONS).map(([name, title]) => (
            <a href={`#/${name}`} aria-current={name === section ? 'page' : undefined}>
              {title}
            </a>
          ))}
        </nav>
        <a href="#/new" class="button primary new" aria-label="New job" title="New job (n)">
          <Icon name="plus" />
          <span>New job</span>
        </a>
      </TopBar>
      <main class="column" ref={main} tabIndex={-1}>
        <Connection />
        {pageFor(section, id, project)}
      </main>
    </>
  );
}

function pageFor(section: string, id?: string, project?: Project) {
  if (section === 'jobs') {
    return id ? <LiveJob key={id} id={id} mayFollowUp={Boolean(project?.thinkers[0])} /> : <Jobs />;
  }
  if (section === 'devices') return <Devices />;
  if (section === 'schedules') return <Schedules />;
  if (section === 'new') return <Start project={project} />;
  return (
    <Empty icon="search" title="There is no such page">
      <a class="button" href="#/">
        See the jobs
      </a>
    </Empty>
  );
}

function Connection() {
  const health = useLoaded<{ temporal: boolean; worker?: boolean }>('console/health', { everyMs: 2000 }).data;
  const trouble = isLost.use()
    ? ['The connection is lost.', 'This page may be out of date. It reconnects by itself.']
    : health?.temporal === false
      ? ['Temporal does not answer.', 'Jobs wait for it, and lose nothing.']
      : health?.worker === false && ['No worker is running.', 'Jobs wait until you start one with: sidereal worker'];
  return (
    <div class="connection" role="status">
      {trouble && (
        <p>
          <Icon name="warning" />
          <span>
            <b>{trouble[0]}</b> {trouble[1]}
          </span>
        </p>
      )}
    </div>
  );
}
