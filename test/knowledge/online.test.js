import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openKnowledge, SEARCH_SERVER as server } from './support.js';

function searching(search, config) {
  const knowledge = openKnowledge({
    files: { 'kiln.md': 'Let the kiln cool overnight.' },
    config: { knowledge: { search: { server, top_k: 2, timeout: 120, ...search } }, ...config },
  });
  const queries = () => readFileSync(join(knowledge.folder, 'queries.log'), 'utf8').trim().split('\n').map(JSON.parse);
  /** Another tool of the same server, which spares starting it again. */
  const use = (tool) => Object.assign(knowledge.settings.knowledge.search, { tool });
  return { ...knowledge, queries, use };
}

test('the top results reach the prompt, in whichever shape the tool gives them', async () => {
  const { find, use } = searching({ tool: 'list' });
  for (const tool of ['list', 'nested', 'parts', 'wrapped']) {
    use(tool);
    expect(await find('Fire the kiln')).toBe(
      `## Search result (${tool})\n> title: The first hit\n> url: page-first\n\n` +
        `## Search result (${tool})\n> title: The second hit\n> url: page-second`,
    );
  }
  use('prose');
  expect((await find('Fire the kiln')).match(/^> .*/gm)).toEqual([
    '> A kiln is fired slowly.',
    '> Glaze goes on before the kiln is fired.',
  ]);
});

test('a job searches once for a request, and sends neither its data nor its secrets', async () => {
  const { find, queries } = searching({ tool: 'list', arguments: { region: 'eu' } }, { secrets: { pin: 'hunter22' } });
  const request = 'Unlock the kiln with hunter22\nTask data: customer 4711';
  for (const scope of ['a/first', 'a/first', 'a/second']) expect(await find(request, { scope })).toContain('first hit');
  expect(queries()).toEqual([{ region: 'eu', topic: 'Unlock the kiln with {{secret:pin}}' }]);
  await find(request, { scope: 'b/first' });
  expect(queries()).toHaveLength(2);
});

test('a search that fails is a warning, is not tried at each step, and leaves the other sources standing', async () => {
  const { find, learn, use, warnings, queries } = searching({ tool: 'refusing' });
  await learn('kiln.md');
  for (const tool of ['refusing', 'lists', 'dying']) {
    use(tool);
    for (let step = 0; step < 2; step++) {
      expect(await find('Cool the kiln', { scope: `${tool}/round` })).toContain('cool overnight');
    }
  }
  expect(queries()).toHaveLength(2);
  expect(warnings).toEqual([
    'Knowledge (search): refusing said: quota used up',
    expect.stringContaining('no tool named "lists". Did you mean "list"?'),
    expect.stringMatching(/^Knowledge \(search\): .*Web/),
  ]);
});

test.each([
  [{ tool: 'silent', timeout: 0.3 }, 'silent did not answer within 0.3 s'],
  [{ tool: 'list', server: { ...server, command: 'no-such-program' } }, 'no-such-program'],
])('a server that hangs or is missing holds up no step', async (search, warning) => {
  const { find, warnings } = searching(search);
  expect(await find('Fire the kiln')).toBe('');
  expect(warnings).toEqual([expect.stringContaining(warning)]);
});

test('a search that was interrupted is not remembered as having found nothing', async () => {
  const { find } = searching({ tool: 'list' });
  const signal = AbortSignal.abort(new Error('worker leaving'));
  await expect(find('Fire the kiln', { scope: 'a/round', signal })).rejects.toThrow('worker leaving');
  expect(await find('Fire the kiln', { scope: 'a/round' })).toContain('first hit');
});

test('search that is switched on must name its tool', () => {
  expect(() => openKnowledge({ config: { knowledge: { search: true } } })).toThrow('needs a "server" and a "tool"');
});
