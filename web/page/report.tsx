import type { Saved } from '../shapes.ts';
import { Brand, TopBar } from './frame.tsx';
import { JobPage } from './job/page.tsx';
import { When } from './parts.tsx';
import { SavedContext } from './saved.ts';

export const Report = ({ saved }: { saved: Saved & { isStill?: boolean } }) => (
  <SavedContext.Provider value={saved}>
    <div class={saved.isStill ? 'still' : undefined}>
      <TopBar>
        <Brand />
        <span class="saved-at" title={`Sidereal ${saved.version}`}>
          Saved <When at={saved.at} />
        </span>
      </TopBar>
      <main class="column">
        <JobPage job={saved.job} />
      </main>
    </div>
  </SavedContext.Provider>
);
