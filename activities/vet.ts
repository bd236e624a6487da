// Marks the actions that a person must approve. It is done here, so that no strategy can leave it out.
import type { Services } from '../agents/agent.ts';
import { messageOf } from '../common/errors.ts';
import { forTools } from '../common/numbers.ts';
import type { Decision, PlannedAction, Preview } from '../pipeline/fields.ts';
import { READ_OUTPUT } from '../pipeline/story.ts';
import type { OpenTool } from '../toolbox/connection.ts';
import { judge } from '../toolbox/policy.ts';

/** For all the previews of one step, which go into the history. None is ever cut short. */
const PREVIEW_BYTES = 150_000;
const TOO_LARGE = 'Not run: the change is too large to show for approval. Make it in smaller steps.';

export async function vetted(decision: Decision, services: Services): Promise<Decision> {
  const actions: PlannedAction[] = [];
  let room = PREVIEW_BYTES;
  for (const { verdict, approval: wanted, insists, confined, preview: given, server, ...action } of decision.actions) {
    const tool = (await services.tools.actions(action)).find(({ name }) => name === action.function);
    const outage = !tool && action.function !== READ_OUTPUT && services.tools.outage(action);
    // If its server came back in time, it would run unjudged.
    if (outage) {
      actions.push({ ...action, preview: { fault: `Not run: there is no ${action.function} now. ${outage.message}` } });
      continue;
    }
    const ruling = tool && judge(action, tool, services.device);
    // Nobody is troubled with what would not run anyway.
    if (!ruling || ruling.verdict === 'deny' || services.agent.inspects) {
      actions.push(action);
      continue;
    }
    const asked =
      decision.status === 'CONFIRM'
        ? `the model asks for confirmation${decision.comment ? `: ${decision.comment}` : ''}`
        : wanted;
    const approval = asked ?? (ruling.verdict === 'ask' ? ruling.reason : undefined);
    const preview = approval ? await previewOf(action, tool, actions.length === 0, services) : undefined;
    room -= preview?.text ? Buffer.byteLength(JSON.stringify(preview.text)) : 0;
    actions.push({
      ...action,
      approval,
      server: tool.origin?.isOutside ? tool.origin.server : undefined,
      insists: (ruling.verdict === 'ask' && ruling.insists) || undefined,
      confined: tool.isConfined?.(action.arguments) || undefined,
      preview: preview?.text && room < 0 ? { fault: TOO_LARGE } : preview,
    });
  }
  const warnings = [...(decision.warnings ?? []), ...services.tools.faults()];
  return { ...decision, scripted: undefined, actions, warnings: warnings.length > 0 ? warnings : undefined };
}

async function previewOf(action: PlannedAction, tool: OpenTool, isFirst: boolean, services: Services) {
  if (!tool.preview) return undefined;
  const { secrets } = services;
  const args = secrets.reveal(forTools(action.arguments));
  const preview = await tool.preview(args, services, isFirst).catch((error): Preview => ({ fault: messageOf(error) }));
  return { ...secrets.hide(preview), basis: preview.basis };
}
