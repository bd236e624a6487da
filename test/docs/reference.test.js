import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { jsonSchemaOf } from '../../library/schemas.ts';
import { REFERENCE, referenceOf } from '../../scripts/reference.js';

const [job, settings] = await Promise.all([jsonSchemaOf('job'), jsonSchemaOf('settings')]);
const page = readFileSync(REFERENCE, 'utf8');

/** The name of every key, at any depth. */
const keysIn = (node) =>
  typeof node === 'object' && node !== null
    ? [...Object.keys(node.properties ?? {}), ...Object.values(node).flatMap(keysIn)]
    : [];

test('the reference is up to date; if it is not, run `npm run docs`', async () => {
  expect(page).toBe(await referenceOf({ job, settings }));
});

test('the reference has a row for every key of the schemas', () => {
  const listed = [...page.matchAll(/^\| `(?:\S+\.)?(\w+)` /gm)].map(([, key]) => key);
  expect(new Set(listed)).toEqual(new Set(keysIn({ job, settings })));
});

test.each([
  ['tasks', 'list of [tasks](#task-keys) or map of [tasks](#task-keys)', 'required'],
  ['retry.factor', 'number from 1 to 100', ''],
  ['approvals', '`ask`, `auto` or `always`', '`ask`'],
  ['action.start_timeout', 'duration', '`60s`'],
])('the reference gives the type and the default of %s', (key, type, fallback) => {
  expect(page.replace(/ +/g, ' ')).toContain(`| \`${key}\` | ${type} | ${fallback} |`.replace(/ +/g, ' '));
});
