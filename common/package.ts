import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

// This file is one folder deep both as source and, bundled, in dist/.
const root = join(dirname(fileURLToPath(import.meta.url)), '..');

/** A file that ships with the package, such as a prompt. */
export const packageFile = (path: string): string => join(root, path);

export const VERSION = '0.1.0';
