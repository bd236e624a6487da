// How demonstrations and experience write down what was done.
import { headAndTail } from '../common/text.ts';
import { asText } from '../common/values.ts';

export const showCall = (name: string, given: unknown): string => `${name}(${headAndTail(asText(given ?? {}), 600)})`;

export const numbered = (steps: string[]): string => steps.map((step, at) => `${at + 1}. ${step}`).join('\n');
