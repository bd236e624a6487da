// The page's start: as the console, or as a report if the file holds one.
import { render } from 'preact';
import type { Saved } from '../shapes.ts';
import { Console } from './console.tsx';
import { isVisible, tick } from './hooks.ts';
import { signIn, token } from './net.ts';
import { Report } from './report.tsx';
import { fragment, stayAt } from './route.ts';
import { kept } from './store.ts';

const root = document.getElementById('page') as HTMLElement;
const data = document.getElementById('saved')?.textContent;

/** The token leaves the address at once, so that it is not copied along with a link. */
function arrive(): void {
  const given = /^#token=([\w-]+)$/.exec(location.hash)?.[1];
  if (!given) return fragment.set(location.hash);
  signIn(given);
  stayAt('#/');
}

document.documentElement.dataset.theme = kept.get('theme') ?? '';
token.set(kept.get('token'));
arrive();
addEventListener('hashchange', arrive);
// Signing in or out in one tab does so in all.
addEventListener('storage', () => token.set(kept.get('token')));
document.addEventListener('visibilitychange', () => isVisible.set(!document.hidden));
setInterval(tick, 1000);

if (data) {
  const images = [...root.querySelectorAll<HTMLImageElement>('img[data-hash]')];
  const pictures = Object.fromEntries(images.map(({ dataset, src }) => [dataset.hash ?? '', src]));
  root.replaceChildren();
  render(<Report saved={{ ...(JSON.parse(data) as Saved), pictures }} />, root);
} else render(<Console />, root);
