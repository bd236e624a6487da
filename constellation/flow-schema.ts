// The keys that shape how a job flows, as people write them: inputs, fan-out, gates, retries, waits and schedules.
import { z } from 'zod';
import { messageOf } from '../common/errors.ts';
import { choice, either, flag, json, jsonObject, list, number, seconds, section, text } from '../common/schema.ts';
import { alsoAs, writtenAs } from '../common/spelling.ts';
import { asText, isRecord } from '../common/values.ts';
import { calendarsOf } from './cron.ts';
import { DEVICE_TYPES } from './devices.ts';
import { unfitItems } from './fan.ts';
import { INPUT_TYPES, unfitFor, unfitForVariable, variableFor } from './inputs.ts';
import { OVERLAPS } from './timetable.ts';

export const filled = (message: string) => text.refine((value) => value.trim() !== '', message);

/** A check that says in its own words what is wrong, and where. */
const refusing =
  <T>(faultIn: (value: T) => string | undefined | false, ...path: string[]) =>
  (value: T, context: z.RefinementCtx) => {
    const message = faultIn(value);
    if (message) context.addIssue({ code: 'custom', message, path });
  };

const isGiven = (value: unknown) => value !== undefined;

/** Bash keeps the first for itself, and Sidereal sets the others. */
const TAKEN =
  /^(E?UID|PPID|BASHOPTS|SHELLOPTS|BASH|BASHPID|BASH_VERSINFO|PWD|SIDEREAL_(JOB|JOB_STATE|TASK|TASK_DATA|DEVICE|ATTEMPT|INPUTS|COMMAND))$/;

const variableName = z
  .string()
  .regex(/^[A-Za-z_]\w*$/, "a variable's name has letters, digits and _, and does not start with a digit")
  .refine((name) => !TAKEN.test(name), 'this variable is set for each command, and cannot be changed');

const variable = alsoAs(
  z.null(),
  z.preprocess((value) => value ?? '', text.superRefine(refusing(unfitForVariable))),
);

export const env = z.record(variableName, variable);

const input = section({
  type: choice(INPUT_TYPES).default('string'),
  required: flag.optional(),
  default: json.optional(),
  enum: z.array(json).min(1, 'give at least one value').optional(),
  description: text.optional(),
})
  .superRefine(refusing((each) => each.default !== undefined && unfitFor(each, each.default), 'default'))
  .superRefine(refusing(({ type, enum: all }) => all?.map((one) => unfitFor({ type }, one)).find(Boolean), 'enum'));

const inputName = z
  .string()
  .regex(/^[A-Za-z][\w-]{0,99}$/, "an input's name starts with a letter, and has letters, digits, _ and -");

export const inputs = z.record(inputName, input).superRefine((declared, context) => {
  const names = Object.keys(declared);
  for (const name of names) {
    const first = names.find((other) => variableFor(other) === variableFor(name));
    const message = `this and "${first}" would both be $${variableFor(name)}`;
    if (first !== name) context.addIssue({ code: 'custom', message, path: [name] });
  }
});

const deviceIds = list(text).refine((ids) => new Set(ids).size === ids.length, 'a device is named twice');
const deviceWish = section({ device_type: choice(DEVICE_TYPES).optional(), capabilities: list(text).optional() });

const source = section({
  result: text.optional(),
  input: text.optional(),
  devices: either([deviceIds, deviceWish], (value) => Number(isRecord(value))).optional(),
})
  .refine((given) => Object.keys(given).length === 1, 'give one of result, input or devices')
  .transform(({ result = '', input, devices }) => (devices ? { devices } : input ? { input } : { result }));

const items = z
  .array(json, { error: 'expected a list, { result: TASK }, { input: NAME } or { devices: … }' })
  .superRefine(refusing(unfitItems));

const gate = section({ text: filled('say what is to be approved'), timeout: seconds().optional() });

const approval = either(
  [
    filled('say what is to be approved').transform((text) => ({ text })),
    z.boolean().transform((asks) => (asks ? { text: 'Start this task?' } : undefined)),
    gate,
  ],
  (value) => (isRecord(value) ? 2 : Number(typeof value === 'boolean')),
).refine((given) => (given?.text.length ?? 0) <= 2000, 'the text of an approval has at most 2000 characters');

const NO_TIME = /^0+ ?[a-z]*$/;
const noTime = writtenAs(
  [z.literal(0), z.string().regex(NO_TIME)],
  text.transform(() => 0),
);

/** A length of time that may be none. */
const pause = either([seconds(), noTime], (value) => Number(NO_TIME.test(asText(value))));

const attempts = number(z.int().min(0).max(100));

const backOff = section({
  limit: attempts,
  delay: pause.optional(),
  factor: number(z.number().min(1).max(100)).optional(),
  max_delay: seconds().optional(),
});

const ISO_TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|[-+]\d\d:?\d\d)?)?$/i;

/** With no offset, it is a time of this machine. */
const moment = writtenAs(
  [z.string().regex(ISO_TIME)],
  z.string().transform((given, context) => {
    const [, day = '', time = '00:00', offset = ''] = ISO_TIME.exec(given.trim()) ?? [];
    const at = new Date(`${day}T${time}${offset}`.toUpperCase());
    // JavaScript would take 30 February for a day in March.
    if (!Number.isNaN(Number(at)) && new Date(day).toISOString().startsWith(day)) return at.toISOString();
    context.addIssue({ code: 'custom', message: `"${given}" is not a valid time. Write it like 2030-01-31T09:00:00Z` });
    return z.NEVER;
  }),
);

export const FLOW_FIELDS = {
  env: env.optional(),
  for_each: either([items, source], (value) => Number(isRecord(value))).optional(),
  max_parallel: number(z.int().min(1)).optional(),
  max_failures: number(z.int().min(0)).optional(),
  approval: approval.optional(),
  retry: either([attempts.transform((limit) => ({ limit })), backOff], (value) => Number(isRecord(value))).optional(),
  start_within: seconds().optional(),
  lost_after: seconds().optional(),
  wait: either([pause, moment], (value) => Number(typeof value === 'string' && /^\s*\d{4}-/.test(value))).optional(),
  undo: filled('the command is empty').optional(),
  job: either([filled('name the file of the sub-job'), jsonObject], (value) => Number(isRecord(value))).optional(),
  with: jsonObject.optional(),
};

function cronFault(line: string): string | undefined {
  try {
    return void calendarsOf(line);
  } catch (error) {
    return `"${line}" is not a valid cron expression: ${messageOf(error)}`;
  }
}

/** As the time zone database spells it, which is how Temporal must be given it. */
const timezone = text.transform((name, context) => {
  try {
    const { timeZone } = new Intl.DateTimeFormat('en', { timeZone: name }).resolvedOptions();
    if (/^[a-z]/i.test(timeZone)) {
      return /^[A-Z].*\/[A-Z]/.test(name) && timeZone.toLowerCase() !== name.toLowerCase() ? name : timeZone;
    }
  } catch {
    // Said below.
  }
  context.addIssue({ code: 'custom', message: `"${name}" is not a time zone. Give one such as Europe/Berlin or UTC` });
  return z.NEVER;
});

const OTHER_NAMES = { buffer_one: 'queue', allow_all: 'allow', cancel_other: 'cancel' };

const overlap = alsoAs(
  z.enum(Object.keys(OTHER_NAMES)),
  z.preprocess((name) => Object.entries(OTHER_NAMES).find(([other]) => other === name)?.[1] ?? name, choice(OVERLAPS)),
);

export const timetable = section({
  cron: text.superRefine(refusing(cronFault)).optional(),
  every: seconds().refine(Number.isInteger, 'must be whole seconds').optional(),
  timezone: timezone.optional(),
  overlap: overlap.optional(),
  catch_up: seconds()
    .refine((time) => time >= 10, 'must be at least 10 seconds')
    .optional(),
}).refine(({ cron, every }) => [cron, every].filter(isGiven).length === 1, 'give either "cron" or "every"');
