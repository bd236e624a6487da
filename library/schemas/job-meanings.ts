// What an editor and the manual's reference say of each key of a job file.
import type { Meanings } from './describe.ts';

const CONDITION = {
  path: 'The part of a JSON result to test, such as disks[0].free.',
  equals: 'The result must equal this. Text that spells a number or JSON counts as that.',
  contains: 'The result must contain this.',
  greater_than: 'The result must be a number greater than this.',
  less_than: 'The result must be a number less than this.',
  digest: 'The whole result must have this digest. A recording has it in place of "equals" for a long result.',
} satisfies Meanings;

export const ACTION = {
  function: 'The name of the tool to call, such as execute_command.',
  arguments: 'The arguments of the tool, by name.',
  target: 'The control or window to act on, by name and type.',
  expect: [
    'What the action must give. Every test that is given must pass.',
    {
      ...CONDITION,
      fails: 'If true, the tool must run and report failure.',
      exit_code: 'The command must end with this exit code.',
      stderr: 'The standard error of the command must be this text, or have this digest.',
    },
  ],
  on_screen: 'The fingerprint that the screen must have before the action.',
  expect_text: 'Texts that the screen must show before the action, wherever they are.',
  subtask: 'What a HostAgent hands to the agent that this action selects.',
  answer: 'The recorded result of the subtask, which is given only if every check passed.',
  expect_screen: 'The fingerprint that the screen must have after the last action of the subtask.',
  actions: 'The tool calls of the subtask, in order.',
} satisfies Meanings;

const SCRIPT = {
  actions: "Tool calls to make in order, with no model and no approval. The last one's result is the task's.",
  answer: "The recorded result, which is given only if every check passed. Without it, the last action's result is.",
  expect_inputs: [
    'By task id, the result that each earlier task must have given for the recording to be replayed.',
    CONDITION,
  ],
  expect_screen: 'The fingerprint that the screen must have after the last action.',
} satisfies Meanings;

const FLOW = {
  env: "Variables for this task's commands. They override those of the job.",
  for_each: [
    'Runs the task once for each item of a list, or once on each of several devices. Commands get $ITEM and $ITEM_INDEX, and the result is the list of their results.',
    {
      result: 'The id of an earlier task whose result, a JSON list or lines of text, gives the items.',
      input: 'The name of the input that gives the items.',
      devices: [
        'The devices to run on, once on each: a list of ids, or what they must match.',
        {
          device_type: 'The type that the devices must be of.',
          capabilities: 'The capabilities that the devices must all have.',
        },
      ],
    },
  ],
  max_parallel: 'How many items of "for_each" may run at once. By default, as many as the slots allow.',
  max_failures:
    'How many items of "for_each" may fail; by default none. Past that, no further item starts and the task fails.',
  approval: [
    'A question that a person must approve before the task starts. If they deny it, the task is cancelled.',
    {
      text: 'What the person is asked to approve.',
      timeout: 'How long to wait for an answer, such as 1h. When the time is up, the task is denied.',
    },
  ],
  retry: [
    'Further attempts after a failure, with back-off. A number is short for { limit: N }. Each attempt runs its actions again.',
    {
      limit: 'How many further attempts may be made.',
      delay: 'The wait before the first further attempt. The default is 1s.',
      factor: 'Each wait is this many times the one before. The default is 2.',
      max_delay: 'The longest wait between attempts. The default is 100 times the delay.',
    },
  ],
  start_within: 'The task fails if no device has taken it in this time, such as 10m.',
  lost_after:
    'An attempt whose device has been gone for this long fails, with an unknown outcome. A "retry" may then place it elsewhere.',
  wait: 'Makes this a task that only waits, for a duration such as 2h or until a time such as 2030-01-31T09:00:00Z.',
  undo: 'A command that rolls this task back if the job fails or is cancelled. It runs only if the task completed, on the same device, and the last task is undone first.',
  job: 'Runs another job as a sub-job: the name of its file, relative to this one, or the whole job written out.',
  with: 'The inputs of the sub-job, by name. Each is a value, { input: NAME }, { result: TASK } or, with "for_each", { item: true }.',
} satisfies Meanings;

export const TASK = {
  id: 'The name by which other tasks refer to this one: any text with no slash or control character. The default is a UUID.',
  device: 'The id of the device to run on.',
  needs: 'The ids of the tasks that must complete before this one starts.',
  task_id: 'The long spelling of "id": the name by which other tasks refer to this one.',
  target_device_id: 'The long spelling of "device": the id of the device to run on.',
  after: 'Another spelling of "needs": the ids of the tasks that must complete before this one starts.',
  name: 'A title for the task. The default is "task_" and 8 characters of its id.',
  description: 'What the task is to do. A task that has nothing else to run is carried out by the model.',
  task_description: 'The spelling of "description" that UFO uses.',
  dependencies: 'In a saved job, the tasks that this one depends on. To order tasks, write "needs" instead.',
  tips: 'Hints for the model.',
  device_type: 'With no device named, the task runs on the least busy online device of this type.',
  capabilities: 'With no device named, the task runs on the least busy online device that has all of these.',
  priority: 'Orders the wait for a slot, across all jobs: low, medium (the default), high or critical, or 1 to 4.',
  timeout:
    'The time limit for one attempt, such as 30s or 5m. Time spent paused, or waiting for a slot or a person, does not count.',
  retry_count: 'Further attempts after a failure, with no wait between them. For back-off, write "retry" instead.',
  task_data: 'Data that is shown to the model. Commands find it as JSON in the file $SIDEREAL_TASK_DATA.',
  expected_output_type:
    'If this is text, number, integer, boolean, json, object or list, the result is checked and converted to that type. Anything else is only a hint for the model.',
  run: 'A bash command, which needs no model and no approval. Its standard output is the result, and a non-zero exit fails the task.',
  heal: 'If true, the model takes over when a recorded action no longer gives the recorded result.',
  ...SCRIPT,
  recordings: [
    'What the model did for particular inputs or items, as "export" writes it. The one that matches is replayed.',
    { given: 'The inputs and the item for which this was recorded.', ...SCRIPT },
  ],
  outputs:
    "Files, folders or patterns in the device's working folder. The tasks that follow find them in $SIDEREAL_INPUTS.",
  judge:
    'A statement that must be true before the task completes. The EvaluationAgent checks it on the device, without changing anything.',
  verify: 'A command that must pass before the task counts as completed.',
  strict:
    'If true, "run", "verify" and "undo" stop and fail at the first command that fails. If false, they go on with no warning. The default is that of the job.',
  review:
    'In a planned job, the planner sees the result before later tasks start. In any other job it has no effect; to ask a person, use "approval".',
  ...FLOW,
} satisfies Meanings;

export const LINE = {
  line_id: 'The id of the dependency. The default is FROM->TO.',
  dependency_id: 'Another spelling of "line_id".',
  from_task_id: 'The id of the task that comes first.',
  to_task_id: 'The id of the task that waits for it.',
  dependency_type:
    'When the second task may start: with "unconditional" (the default) or "completion_only" once the first has ended in any way, with "success_only" once it has completed, and with "conditional" if its result also meets the condition.',
  condition: ['What the result of the first task must meet. If it does not, the second is cancelled.', CONDITION],
  condition_description: 'A condition in words. The model judges it, if the dependency has no "condition".',
  metadata: 'Data of your own, which is kept with the dependency.',
  judged: [
    'A recorded verdict of the model on the "condition_description".',
    {
      expect: ['The verdict is reused as long as the result of the first task meets this.', CONDITION],
      holds: 'Whether the model judged that the condition was met.',
    },
  ],
} satisfies Meanings;

export const JOB = {
  name: "A title for the job. The default is the file's name.",
  constellation_id: 'The id of a job that UFO saved. It is used as the name if there is no "name".',
  description: 'What the job is for, as a note to its readers.',
  metadata: 'Data of your own, which is kept with the job.',
  inputs: [
    'The values that the job takes, by name. They are given with --input NAME=VALUE, and commands get each as $INPUT_NAME.',
    {
      type: 'The type that the value must be of.',
      required: 'If true, the job does not start unless the input is given or has a default.',
      default: 'The value to use when none is given.',
      enum: 'The only values that are allowed.',
      description: 'What the input is for.',
    },
  ],
  env: "Variables for the commands of every task. A task's own variables override these.",
  strict:
    'If true, scripts stop and fail at the first command that fails. If false, they go on with no warning. The default is that of the settings; unset, they go on and warn.',
  schedule: [
    'When the job runs, once it has been added with "sidereal schedule add". Give either "cron" or "every".',
    {
      cron: 'A cron expression, such as "0 3 * * *" for three o\'clock each night.',
      every: 'The time from one run to the next, such as 15m.',
      timezone:
        'The time zone of "cron", such as Europe/Berlin or UTC. The default is that of the machine that adds the schedule.',
      overlap:
        'What happens if the last run is still going: skip this one (the default), queue it, allow both, or cancel the last.',
      catch_up: 'How late a missed run may still start. The default is a day, or a minute where runs may overlap.',
    },
  ],
  tasks: 'The tasks of the job, as a list or keyed by id.',
  dependencies:
    'Dependencies between tasks, as a list or keyed by id. To simply run one task after another, "needs" on a task is enough.',
  on_failure: 'Tasks that run if the job has failed, after any undo commands. Their commands get $SIDEREAL_JOB_STATE.',
  finally: 'Tasks that run last, however the job ended. Only "cancel --force" skips them.',
} satisfies Meanings;
