// compiler.test.js expects an error on each line that says "refused", with that word in it, and on no other.
import { defineAgent, defineStrategy } from '../../agents/agent.ts';
import { compose } from '../../pipeline/strategy.ts';

declare module '../../pipeline/fields.ts' {
  interface LocalFields {
    degrees: number;
  }
}

const about = { name: 'Oven', introduction: 'Bakes.' };
const measure = defineStrategy({ name: 'measure', provides: ['degrees'], run: () => ({ degrees: 180 }) });
const report = defineStrategy({
  name: 'report',
  needs: ['degrees'],
  provides: ['knowledge'],
  run: ({ degrees }) => ({ knowledge: degrees.toFixed() }),
});

defineAgent({ ...about, strategies: { setup: measure, cleanup: report } });
defineAgent({ ...about, strategies: { setup: compose('both', [measure, report]) } });
defineAgent({ ...about, strategies: { setup: report }, keeps: ['degrees'] });

defineAgent({ ...about, strategies: { setup: report, cleanup: measure } }); // refused: provides': "degrees"
defineAgent({ ...about, strategies: { setup: compose('both', [report, measure]) } }); // refused: provides': "degrees"
defineStrategy({ name: 'peeks', provides: [], run: ({ request }) => ({ request }) }); // refused: request
defineStrategy({ name: 'forgets', provides: ['degrees'], run: () => ({}) }); // refused: degrees
defineStrategy({ name: 'misspells', needs: ['degres'], provides: [], run: () => ({}) }); // refused: degres
defineStrategy({ name: 'trusts', wants: ['step'], provides: [], run: ({ step }) => step.toFixed() }); // refused: undefined
