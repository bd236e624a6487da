// The commands that a device's `rig` declares, as tools.
import { z } from 'zod';
import { InputError } from '../../common/errors.ts';
import { argumentSchema, CAMERA_TOOL, type Parameter, type Rig, type RigCommand } from '../../config/rig.ts';
import { defineServer, toolsOn, type DeviceContext, type Resource, type Tool } from '../../toolbox/tool.ts';
import { takePicture } from './camera.ts';
import { lineFor } from './line.ts';
import { linkTo, type Link } from './link.ts';

const tool = toolsOn<Link>();

function rigOf({ device }: DeviceContext): Rig {
  if (device.rig) return device.rig;
  throw new InputError(
    `The device ${device.id} has no rig. Declare its port and commands under devices.${device.id}.rig.`,
  );
}

function inputFor(parameter: Parameter): z.ZodType {
  const { description, min, max, pattern } = parameter;
  const limits = [min !== undefined && `at least ${min}`, max !== undefined && `at most ${max}`];
  const notes = [description, ...limits, pattern && `matching ${pattern}`].filter(Boolean).join(', ');
  const schema = argumentSchema(parameter);
  const whole = parameter.default === undefined ? schema : schema.prefault(schema.parse(parameter.default));
  return notes ? whole.describe(notes) : whole;
}

const commandTool = (name: string, command: RigCommand, rig: Rig) =>
  tool({
    name,
    description: command.description,
    input: z.object(Object.fromEntries(Object.entries(command.parameters).map(([key, each]) => [key, inputFor(each)]))),
    effect: command.effect === 'read_only' ? 'read-only' : command.effect,
    run: (args, link, { signal }) => link.send(command, lineFor(command, args, rig), signal),
  });

const cameraTool = (command: string, timeout: number, context: DeviceContext) =>
  tool({
    name: CAMERA_TOOL,
    description: "Take a picture with the rig's camera.",
    input: z.object({}),
    effect: 'read-only',
    run: (_, __, { signal }) => takePicture({ command, timeout }, context, signal),
  });

function toolsOf(context: DeviceContext): Tool<Link>[] {
  const rig = rigOf(context);
  const commands = Object.entries(rig.commands).map(([name, command]) => commandTool(name, command, rig));
  return rig.camera ? [...commands, cameraTool(rig.camera, rig.camera_timeout, context)] : commands;
}

const resource: Resource<Link> = { open: (context) => linkTo(rigOf(context)), close: (link) => link.close() };

export const HardwareExecutor = defineServer<Link>({ name: 'HardwareExecutor', resource, tools: toolsOf });

export const HardwareCollector = defineServer<Link>({
  name: 'HardwareCollector',
  resource,
  tools: (context) => toolsOf(context).filter(({ effect }) => effect === 'read-only'),
});
