import { describe, expect, test, vi } from 'vitest';
import { PassingTrouble } from '../../common/errors.ts';
import { chainFaults, planPhases, runPhase } from '../../pipeline/processor.ts';
import { compose, runStrategy } from '../../pipeline/strategy.ts';

const strategy = (name, declared, run = () => ({})) => ({ name, provides: [], ...declared, run });
const services = (signal = new AbortController().signal) => ({ warn: vi.fn(), signal });
const throwing = (error) => () => Promise.reject(error);

const look = strategy('look', { provides: ['screen'] }, () => ({ screen: 'a form' }));
const think = strategy('think', { needs: ['screen'], wants: ['hint'], provides: ['idea'] }, (fields) => ({
  idea: fields,
}));

describe('at start', () => {
  const faultsOf = (strategies, kept) => chainFaults(planPhases(strategies), kept);

  test('phases take their fixed order, and fail fast unless they say otherwise', () => {
    const plans = planPhases({ cleanup: { ...think, failFast: false }, setup: look });
    expect(plans).toEqual([
      { phase: 'setup', strategy: 'look', needs: [], wants: [], provides: ['screen'], failFast: true },
      { phase: 'cleanup', strategy: 'think', needs: ['screen'], wants: ['hint'], provides: ['idea'], failFast: false },
    ]);
  });

  test('a need is met by an earlier phase, the global context or a kept field; a want need not be', () => {
    expect(faultsOf({ data_collection: look, llm_interaction: think })).toEqual([]);
    expect(faultsOf({ setup: strategy('greet', { needs: ['request', 'blackboard'] }) })).toEqual([]);
    expect(faultsOf({ llm_interaction: think }, ['screen'])).toEqual([]);
  });

  test('a need is not met by a later phase, or by the phase itself', () => {
    const fault = 'think (llm_interaction) needs "screen", which no earlier phase provides';
    expect(faultsOf({ llm_interaction: think, cleanup: look })).toEqual([fault]);
    expect(faultsOf({ llm_interaction: { ...think, provides: ['screen'] } })).toEqual([fault]);
  });
});

describe('before and after a phase', () => {
  test('a strategy whose need is missing does not run', async () => {
    const run = vi.fn();
    await expect(runStrategy({ ...think, run }, { hint: 'x' })).rejects.toThrow('think needs screen');
    expect(run).not.toHaveBeenCalled();
  });

  test('it sees only what it declared, and a want only if that is there', async () => {
    expect(await runStrategy(think, { screen: '', step: 1 })).toStrictEqual({ idea: { screen: '' } });
    expect(await runStrategy(think, { screen: 0, hint: false })).toStrictEqual({ idea: { screen: 0, hint: false } });
  });

  test('it hands on only what it promised, and must name all of that', async () => {
    const giving = (fields) => runStrategy({ ...look, run: () => fields }, {});
    expect(await giving({ screen: 's', request: 'another' })).toStrictEqual({ screen: 's' });
    expect(await giving({ screen: undefined })).toStrictEqual({});
    await expect(giving({ scren: 's' })).rejects.toThrow('look promised screen');
    await expect(giving(undefined)).rejects.toThrow('look promised screen');
  });
});

describe('compose', () => {
  const flaky = (error) => strategy('flaky', { provides: ['hint'], failFast: false }, throwing(error));

  test('needs only what its parts do not give each other in time', () => {
    expect(compose('both', [look, think])).toMatchObject({ needs: [], wants: ['hint'], provides: ['screen', 'idea'] });
    expect(compose('backwards', [think, look]).needs).toEqual(['screen']);
  });

  test('shows each part the newest value, also when nested', async () => {
    const nested = compose('outer', [compose('inner', [look]), think]);
    expect(await nested.run({ screen: 'stale' }, services())).toEqual({ screen: 'a form', idea: { screen: 'a form' } });
  });

  test('records the error of a part that does not fail fast, and goes on', async () => {
    const host = services();
    const provided = await runStrategy(compose('all', [flaky(new Error('no light')), look, think]), {}, host);
    expect(provided).toStrictEqual({ screen: 'a form', idea: { screen: 'a form' } });
    expect(host.warn.mock.calls).toEqual([['flaky: no light']]);
  });

  test.each([
    ['a part that fails fast', { ...flaky(new Error('stop')), failFast: undefined }, services()],
    ['passing trouble, which Temporal retries', flaky(new PassingTrouble('stop')), services()],
    ['a cancelled phase', flaky(new Error('stop')), services(AbortSignal.abort())],
  ])('stops at %s', async (_, part, host) => {
    const later = vi.fn();
    await expect(runStrategy(compose('all', [part, { ...look, run: later }]), {}, host)).rejects.toThrow('stop');
    expect(later).not.toHaveBeenCalled();
  });

  test('refuses what is no list of strategies', () => {
    expect(() => compose('none', [])).toThrow('composed of no strategies');
    expect(() => compose([look, think])).toThrow('takes a name and a list');
    expect(() => compose('uncalled', [look, () => think])).toThrow('part 2 of uncalled is no strategy');
  });
});

describe('middleware', () => {
  async function traceOf(run, { before } = {}) {
    const trace = [];
    const layer = (name) => ({
      name,
      before: async ({ phase }) => void trace.push(`${name} before ${await phase}`),
      after: (_, { provided }) => void trace.push(`${name} after ${provided.screen}`),
      onError: (_, error) => void trace.push(`${name} saw ${error.message}`),
    });
    const traced = { ...look, run: () => trace.push('run') && run() };
    const layers = [layer('outer'), { name: 'guard', before }, layer('inner')];
    await runPhase(traced, layers, { phase: 'setup', fields: {} }).catch((error) =>
      trace.push(`threw ${error.message}`),
    );
    return trace.join(', ');
  }

  test('wraps a phase like the layers of an onion', async () => {
    expect(await traceOf(look.run)).toBe(
      'outer before setup, inner before setup, run, inner after a form, outer after a form',
    );
  });

  test('hears of an error in order, and cannot swallow it', async () => {
    expect(await traceOf(throwing(new Error('x')))).toBe(
      'outer before setup, inner before setup, run, outer saw x, inner saw x, threw x',
    );
  });

  test('can keep a phase from running', async () => {
    expect(await traceOf(look.run, { before: throwing(new Error('no')) })).toBe(
      'outer before setup, outer saw no, inner saw no, threw no',
    );
  });
});
