// A secret's placeholder, and the variable that takes its place in a shell line.
import type { Quoting } from './quoting.ts';

/** A number after the name stands for that line of the secret, without the space around it. */
export const PLACEHOLDER = /\{\{secret:(\w+)(?::(\d+))?\}\}/g;

const AROUND = { bare: ['"', '"'], double: ['', ''], single: [`'"`, `"'`], ansi: [`'"`, `"$'`] } as const;

export const secretVariable = (name: string, line = ''): string => `secret${line}_${name}`;

/** The variable's value as one word, written so that the quoting around it goes on afterwards. */
export const expansionIn = (kind: Exclude<Quoting['kind'], 'verbatim'>, variable: string): string =>
  AROUND[kind].join(`\${${variable}}`);
