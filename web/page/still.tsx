// A report's page as HTML, which is what a reader with no scripts sees. This runs in Node.
import { renderToString } from 'preact-render-to-string';
import type { Saved } from '../shapes.ts';
import { Report } from './report.tsx';

export const draw = (saved: Saved) => ({
  head: renderToString(<title>{`${saved.job.name} · Sidereal`}</title>),
  body: renderToString(<Report saved={{ ...saved, isStill: true }} />),
});
