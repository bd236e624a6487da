// What stands around every page, the console's and a saved one alike.
import { useKeys } from './hooks.ts';
import { Icon } from './icons.tsx';
import type { Parent } from './parts.tsx';
import { kept } from './store.ts';

/** A choice that is the same as the system's is no choice, and follows the system again. */
function switchTheme(): void {
  const { dataset } = document.documentElement;
  const system = matchMedia('(prefers-color-scheme: dark)').matches ? 'dark' : 'light';
  const next = (dataset.theme || system) === 'dark' ? 'light' : 'dark';
  dataset.theme = next === system ? '' : next;
  kept.set('theme', dataset.theme);
}

export const Brand = () => (
  <span class="brand">
    <Icon name="star" />
    <b>Sidereal</b>
  </span>
);

export function TopBar({ children }: Parent) {
  useKeys({ t: switchTheme });
  return (
    <header class="top">
      <div class="column">
        {children}
        <button
          class="bare theme"
          aria-label="Switch between light and dark"
          title="Light or dark (t)"
          onClick={switchTheme}
        >
          <Icon name="theme" />
        </button>
      </div>
    </header>
  );
}
