import type { z } from 'zod';
import { messageOf, OutcomeUnknown, PassingTrouble } from '../../common/errors.ts';
import { toolsOn, type Tool } from '../../toolbox/tool.ts';
import type { Phone } from './phone.ts';

export const phoneTool = toolsOn<Phone>();

/** A tool that answers as UFO's do: `success: true` beside its result, or `success: false` and an `error`. */
export const reportingTool = <Input extends z.ZodObject>(tool: Tool<Phone, Input>): Tool<Phone> =>
  phoneTool({
    ...tool,
    async run(args, phone, call) {
      try {
        return { success: true, ...((await tool.run(args, phone, call)) as object) };
      } catch (error) {
        if (error instanceof PassingTrouble || error instanceof OutcomeUnknown || call.signal.aborted) throw error;
        return { success: false, error: messageOf(error) };
      }
    },
  });
