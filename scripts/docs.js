// Writes docs/reference.md from the schemas that the built command line prints.
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { REFERENCE, referenceOf } from './reference.js';

const cli = fileURLToPath(new URL('../dist/sidereal.js', import.meta.url));
const schemaOf = (kind) => JSON.parse(execFileSync(process.execPath, [cli, 'schema', kind], { maxBuffer: Infinity }));

writeFileSync(REFERENCE, await referenceOf({ job: schemaOf('job'), settings: schemaOf('settings') }));
