import type { z } from 'zod';
import { section } from '../common/schema.ts';

/** The planner's prompt and examples for one of its two jobs, in place of those that it has as an agent. */
export function plannerSchema(path: z.ZodType<string>) {
  const files = section({ prompt: path.optional(), examples: path.optional() }).prefault({});
  return section({ creation: files, editing: files }).prefault({});
}
