#!/usr/bin/env node
// The commands and their flags. Each one's code loads only when it runs.
import { Command, CommanderError } from 'commander';
import { VERSION } from '../common/package.ts';
import { threadOptions, warmThread } from '../workers/sandbox/pool.ts';
import { exit, EXIT, explainFailure, notify, print } from './process.ts';

const program = new Command('sidereal')
  .description('Runs scripts and model-driven agents across devices, as jobs that survive crashes.')
  .version(VERSION)
  .option('--config <path>', 'the settings file, or a UFO config folder')
  .option('--json', 'print one JSON document, with progress on stderr')
  .configureHelp({ showGlobalOptions: true })
  .exitOverride();

/** A handler gets the flags, then the arguments, and may return an exit code. */
type Handler = (flags: never, ...args: never[]) => Promise<number | void> | number | void;

function command<Name extends string>(
  usage: string,
  about: string,
  load: () => Promise<Record<NoInfer<Name>, Handler>>,
  name: Name,
  parent = program,
): Command {
  const made = parent.command(usage).description(about);
  return made.action(async () => {
    const flags = { ...made.optsWithGlobals(), commands: program.commands.map((each) => each.name()) };
    const code = await (await load())[name](flags as never, ...(made.processedArgs as never[]));
    await exit(code ?? 0);
  });
}

/** For a command that runs workflows, unless a flag says otherwise. Their thread starts up while its code loads. */
function warmUp(made: Command): void {
  const { dryRun, detach, worker = true } = made.opts<Record<string, boolean>>();
  if (worker && !dryRun && !detach) warmThread(threadOptions(process.env));
}

const running = () => import('./run.ts');
const reading = () => import('./read.ts');
const steering = () => import('./steer.ts');
const setup = () => import('./setup.ts');
const serving = () => import('./serve.ts');
const keying = () => import('./keys.ts');
const learning = () => import('./learn.ts');
const more = (value: string, earlier: string[] = []) => [...earlier, value];

const scheduling = () => import('./schedule.ts');

const withInputs = (made: Command) =>
  made
    .option('--input <name=value>', "give one of the job's inputs; may be repeated", more)
    .option('--inputs <file>', 'give inputs from a YAML or JSON file', more);

program.commandsGroup('Run jobs:');
withInputs(command('run <file-or-request>', 'run a job file, or a request for the model', running, 'run'))
  .hook('preAction', warmUp)
  .option('--dry-run', 'print what would run where, in what order, and start nothing')
  .option('--id <job>', 'name the job; if it already exists, attach to it instead')
  .option('--device <id>', 'run the request on this device')
  .option('-y, --yes', "approve the model's commands in advance, but not gates")
  .option('--continue <job>', 'make the request a follow-up to that job')
  .option('--detach', 'submit the job to running workers, and return')
  .option('--plan-only', 'print the plan for a request as a job file, and run nothing');
command('chat', 'talk to the model; each request runs as a job', () => import('./chat.ts'), 'chat')
  .option('--continue <job>', 'continue the conversation from that job')
  .option('--device <id>', 'run the requests on this device')
  .option('-y, --yes', "approve the model's commands in advance, but not gates");
command('resume [job]', 'continue a paused or interrupted job, or all of them', running, 'resume')
  .hook('preAction', warmUp)
  .option('-y, --yes', "approve the model's commands in advance, but not gates");
command('retry <job>', 'rerun the tasks that did not complete or were undone', running, 'retry')
  .hook('preAction', warmUp)
  .option('-y, --yes', "approve the model's commands in advance, but not gates")
  .option('--fresh', 'start model tasks over, instead of from their last step');

const schedule = program.command('schedule').description('run a job at set times');
withInputs(command('add <file>', 'add the schedule that a job file describes', scheduling, 'add', schedule))
  .option('--id <name>', "name the schedule (default: the file's name); an existing one is replaced")
  .option('-y, --yes', "approve the model's commands in every run, but not gates");
command('list', 'list schedules, with their next and last runs', scheduling, 'list', schedule);
command('pause <id>', 'stop a schedule from starting jobs', scheduling, 'pause', schedule);
command('resume <id>', 'let a paused schedule start jobs again', scheduling, 'resume', schedule);
command('trigger <id>', "start a schedule's job now", scheduling, 'trigger', schedule);
command('remove <id>', 'delete a schedule, and keep its jobs', scheduling, 'remove', schedule);

program.commandsGroup('Follow jobs:');
command('status [job]', 'list recent jobs, or show one job', reading, 'status');
command('watch <job>', "show a job's progress live", running, 'watch');
command('logs <job> [task]', "show a job's steps and their output", reading, 'logs')
  .option('--prompts', 'include each exact prompt and raw reply')
  .option('-f, --follow', 'show what commands print, as it comes, until the job or task ends')
  .option('--output', "print a task's whole output, byte for byte");
command('export <job>', 'print a job file that replays the job without the model', reading, 'exportJob');
command('report <job>', 'write a job as one HTML page', () => import('./report.ts'), 'report').option(
  '-o, --output <file>',
  'where to write it, or - for stdout (default: JOB.html)',
);

program.commandsGroup('Control jobs:');
command('pause <job>', 'pause a job once its running actions have finished', steering, 'pause');
command('cancel <job> [task]', 'cancel a job, or one task', steering, 'cancel').option(
  '--force',
  'skip undo, on_failure and finally',
);
command('approve <job> [id]', 'approve a task or action that is waiting', steering, 'approve');
command('deny <job> [id]', 'deny a task or action that is waiting', steering, 'deny').option(
  '--reason <text>',
  'say why',
);
command('answer <job> <id-or-text> [text]', "answer the model's question", steering, 'answer');
command(
  'edit <job> <operation> [json]',
  'change a running job with add_task, update_task, remove_task, add_dependency, undo and others',
  steering,
  'edit',
);

program.commandsGroup('Give the model knowledge:');
command('learn <paths...>', 'add documents or demonstrations for the model to consult', learning, 'learn')
  .option('--app <name>', 'the application, agent or device that they are for')
  .option('--forget', 'remove what was learned from these paths');
command('recall <request>', 'show which passages the model would get for a request', learning, 'recall').option(
  '--app <name>',
  'search as an agent in this application would',
);

program.commandsGroup('Run workers and servers:');
const asWorker = (made: Command) =>
  made
    .option('--device <id>', 'serve this device; may be repeated (default: all that are not remote)', more)
    .option('--no-jobs', 'only run tasks, and leave coordinating jobs to other workers')
    .option('--drain <time>', 'after SIGTERM, how long calls in progress may take to finish', '2m');
asWorker(command('worker', "run the tasks of this machine's devices until stopped", serving, 'worker')).hook(
  'preAction',
  warmUp,
);
asWorker(command('service', 'write a systemd unit that runs a worker', () => import('./service.ts'), 'service'))
  .option('--name <name>', 'name the service', 'sidereal')
  .option('--dir <folder>', "write the unit here (default: systemd's folder for root, or for this user)");
command(
  'console',
  'serve the web console and the HTTP API, and run a worker',
  () => import('./console.ts'),
  'openConsole',
)
  .hook('preAction', warmUp)
  .option('--port <port>', 'listen on this port; 0 takes any free one', '8235')
  .option('--host <address>', 'listen on this address; beyond loopback, add a TLS proxy', '127.0.0.1')
  .option('--allow-host <name>', "also accept requests for this host name, such as a proxy's; may be repeated", more)
  .option('--no-worker', 'leave the jobs and devices to other workers')
  .option('--drain <time>', 'after SIGTERM, how long calls in progress may take to finish', '2m');
command('server <start|stop|status>', 'manage the local Temporal server', serving, 'server');
const mcp = command('mcp <name>', 'serve built-in tools to any MCP client', () => import('./mcp.ts'), 'mcp')
  .option('--device <id>', 'the device to act on (default: the first that suits the tools)')
  .option('--http', 'serve over streamable HTTP, not on stdio')
  .option(
    '--host <address>',
    'listen on this address (default: localhost); beyond loopback it needs SIDEREAL_MCP_TOKEN',
  )
  .option('--port <port>', 'listen on this port; 0 takes any free one')
  .option('--allow-host <name>', 'also accept requests for this host name; may be repeated', more)
  .optionsGroup('For mobile:')
  .option('--server <data|action|both>', 'which of the two servers (default: both)')
  .option('--data-port <port>', "the data collection server's port (default: 8020)")
  .option('--action-port <port>', "the action server's port (default: 8021)")
  .option('--adb-path <path>', 'the adb program (default: found on the PATH or in an Android SDK)')
  .option('--serial <serial>', 'which phone, as `adb devices` lists it');
const signing = () => import('./mcp-login.ts');
command('login <server>', 'sign in to an MCP server that uses OAuth', signing, 'login', mcp).option(
  '--no-browser',
  'only print the address of the page',
);
command('logout <server>', 'sign out of an MCP server', signing, 'logout', mcp);

program.commandsGroup('Set up:');
command('init', 'write a starter sidereal.yaml, and schemas for editors', () => import('./init.ts'), 'init');
command('schema <job|settings>', 'print a JSON Schema, for editors', () => import('./schema.ts'), 'schema');
withInputs(command('validate <file>', 'check a job file without running it', setup, 'validate'));
command('config', 'print the settings in force, with secrets masked', setup, 'config');
command('doctor', 'check the set-up', () => import('./doctor.ts'), 'doctor');
command('devices', 'list devices, whether they are online, and what they run', reading, 'devices');
command('key [device]', "print the key for a device's worker, which takes it as SIDEREAL_KEY", keying, 'key')
  .option('--revoke', "revoke the device's key, and print its new one")
  .option('--rotate', 'make a new main key')
  .option('--retire', 'after a rotation, disable the old main key');
command('codec', 'let the Temporal UI read encrypted payloads', keying, 'codec').option(
  '--port <port>',
  'listen on this loopback port; 0 takes any free one',
  '8234',
);
command('prune', 'delete the local data of old finished jobs', setup, 'prune')
  .option('--older-than <time>', 'how long ago a job must have finished, such as 12h or 30d', '7d')
  .option('--history', 'also delete those jobs from the local Temporal server, which frees their ids')
  .option('--dry-run', 'only show what would be deleted');

function explainUsage({ exitCode, code, message }: CommanderError): number {
  if (exitCode === 0) return EXIT.completed;
  if (code === 'commander.excessArguments') notify('Put a request or an answer of several words in quotes.');
  if (process.argv.includes('--json')) print({ json: true }, { error: message }, () => '');
  return EXIT.badInput;
}

program
  .parseAsync()
  .catch((error: unknown) =>
    exit(error instanceof CommanderError ? explainUsage(error) : explainFailure(error, program.opts())),
  );
