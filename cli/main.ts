#!/usr/bin/env node
// The commands and their flags. Each one's code loads only when it runs.
import { Command, CommanderError } from 'commander';
import { VERSION } from '../common/package.ts';
import { threadOptions, warmThread } from '../workers/sandbox/pool.ts';
import { exit, EXIT, explainFailure, notify, print } from './process.ts';

const program = new Command('sidereal')
  .description('Runs model-driven agents across many devices as durable jobs, on Temporal.')
  .version(VERSION)
  .option('--config <path>', 'the settings file, or a UFO config folder')
  .option('--json', 'print one JSON document, with progress on stderr')
  .configureHelp({ showGlobalOptions: true })
  .exitOverride();

/** A handler gets the flags, then the arguments, and may return an exit code. */
type Handler = (flags: never, ...args: never[]) => Promise<number | void> | number | void;

/** These run workflows, unless a flag says otherwise. The thread for that starts up while their code loads. */
const SERVING = { commands: ['run', 'resume', 'retry', 'worker', 'openConsole'], unless: ['dryRun', 'detach'] };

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
    const serves =
      parent === program && SERVING.commands.includes(name) && !SERVING.unless.some((flag) => flag in flags);
    if (serves) warmThread(threadOptions(process.env));
    const code = await (await load())[name](flags as never, ...(made.processedArgs as never[]));
    await exit(code ?? 0);
  });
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
withInputs(command('run <file-or-request>', 'run a constellation file, or a request for the model', running, 'run'))
  .option('--dry-run', 'print what would run where, in what order, and start nothing')
  .option('--id <job>', 'name the job; the same id and file again attach to it')
  .option('--device <id>', 'carry a request out on this device')
  .option('-y, --yes', 'approve whatever would ask')
  .option('--continue <job>', 'follow up on that job, knowing what it did')
  .option('--detach', 'return once the job is accepted, leaving it to running workers')
  .option('--plan-only', "print the planner's constellation as a file, and run nothing");
command('chat', 'hold a conversation, in which each turn is a job', () => import('./chat.ts'), 'chat')
  .option('--continue <job>', 'go on from that job')
  .option('--device <id>', 'carry the requests out on this device')
  .option('-y, --yes', 'approve whatever would ask');
command('resume [job]', 'carry on a job, or all unfinished ones, lifting any pause', running, 'resume').option(
  '-y, --yes',
  'approve whatever would ask',
);
command('retry <job>', 'go on with what did not complete', running, 'retry')
  .option('-y, --yes', 'approve whatever would ask')
  .option('--fresh', "start a model's task over, rather than from its last step");

const schedule = program.command('schedule').description('run a job at set times');
withInputs(command('add <file>', "run the job on its file's schedule, from now on", scheduling, 'add', schedule))
  .option('--id <name>', "name the schedule (default: the file's name); one of that name is replaced")
  .option('-y, --yes', "approve whatever the model's commands would ask");
command('list', 'each schedule, with its next run and its last job', scheduling, 'list', schedule);
command('pause <id>', 'start no more of its jobs', scheduling, 'pause', schedule);
command('resume <id>', 'lift a pause', scheduling, 'resume', schedule);
command('trigger <id>', 'start its job now', scheduling, 'trigger', schedule);
command('remove <id>', 'delete it, keeping its jobs', scheduling, 'remove', schedule);

program.commandsGroup('See them:');
command('status [job]', 'recent jobs, or one job', reading, 'status');
command('watch <job>', 'show a job live, serving nothing', running, 'watch');
command('logs <job> [task]', 'a job, step by step', reading, 'logs')
  .option('--prompts', 'with each exact prompt and raw reply')
  .option('-f, --follow', 'show what commands print, as it comes, until the job or task ends')
  .option('--output', "print a task's whole output, byte for byte");
command('export <job>', 'print a constellation file that replays the job', reading, 'exportJob');
command('report <job>', 'write a job as one HTML page', () => import('./report.ts'), 'report').option(
  '-o, --output <file>',
  'where to write it, or - for stdout (default: JOB.html)',
);

program.commandsGroup('Steer them:');
command('pause <job>', 'hold a job before its next step', steering, 'pause');
command('cancel <job> [task]', 'stop a job, or one task', steering, 'cancel').option(
  '--force',
  'skip undo, on_failure and finally',
);
command('approve <job> [id]', 'let a pending action or task run', steering, 'approve');
command('deny <job> [id]', 'refuse a pending action or task', steering, 'deny').option('--reason <text>', 'say why');
command('answer <job> <id-or-text> [text]', "answer the model's question", steering, 'answer');
command(
  'edit <job> <operation> [json]',
  'add_task, update_task, replace_task, remove_task, add_dependency, …, batch, undo or redo',
  steering,
  'edit',
);

program.commandsGroup('Teach:');
command('learn <paths...>', 'add help documents or demonstrations to what prompts can draw on', learning, 'learn')
  .option('--app <name>', 'the application, agent or device that they are for')
  .option('--forget', 'take out what was learned from these paths');
command('recall <request>', 'show what a request would retrieve', learning, 'recall').option(
  '--app <name>',
  'as for an agent in this application',
);

program.commandsGroup('Serve:');
const asWorker = (made: Command) =>
  made
    .option('--device <id>', 'serve this device; may be repeated (default: all that are not remote)', more)
    .option('--no-jobs', 'serve only the devices, not the queue of jobs')
    .option('--drain <time>', 'after SIGTERM, how long the calls under way may take to finish', '2m');
asWorker(command('worker', 'serve devices until stopped', serving, 'worker'));
asWorker(command('service', 'write a systemd unit for that worker', () => import('./service.ts'), 'service'))
  .option('--name <name>', 'name the service', 'sidereal')
  .option('--dir <folder>', "write the unit here (default: systemd's folder for root, or for this user)");
command('console', 'serve the web console, the HTTP API and devices', () => import('./console.ts'), 'openConsole')
  .option('--port <port>', 'listen on this port; 0 takes any free one', '8235')
  .option('--host <address>', 'listen here; beyond loopback it needs a proxy with TLS', '127.0.0.1')
  .option('--allow-host <name>', "answer to this Host name too, such as a proxy's; may be repeated", more)
  .option('--no-worker', 'leave the jobs and devices to other workers')
  .option('--drain <time>', 'after SIGTERM, how long the calls under way may take to finish', '2m');
command('server <start|stop|status>', 'manage the local Temporal server', serving, 'server');
const mcp = command('mcp <name>', 'serve built-in tools to any MCP client', () => import('./mcp.ts'), 'mcp')
  .option('--device <id>', 'whose tools to serve (default: the first device that suits them)')
  .option('--http', 'serve over streamable HTTP, not on stdio')
  .option('--host <address>', 'listen here (default: localhost); beyond loopback it needs SIDEREAL_MCP_TOKEN')
  .option('--port <port>', 'listen on this port; 0 takes any free one')
  .option('--allow-host <name>', 'answer to this Host name too; may be repeated', more)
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
command('logout <server>', 'forget that sign-in', signing, 'logout', mcp);

program.commandsGroup('Set up:');
command('init', 'write a starter sidereal.yaml, and schemas for editors', () => import('./init.ts'), 'init');
command('schema <job|settings>', 'print a JSON Schema, for editors', () => import('./schema.ts'), 'schema');
withInputs(command('validate <file>', 'check a constellation file', setup, 'validate'));
command('config', 'print the settings in force, with secrets masked', setup, 'config');
command('doctor', 'check the set-up', () => import('./doctor.ts'), 'doctor');
command('devices', 'list devices: who is online, and busy with what', reading, 'devices');
command('key [device]', "print the key for a device's worker, which takes it as SIDEREAL_KEY", keying, 'key')
  .option('--revoke', "take the device's key out of use, and print its next one")
  .option('--rotate', 'make a new main key')
  .option('--retire', 'after a rotation, take the old main key out of use');
command('codec', 'let the Temporal UI read encrypted payloads', keying, 'codec').option(
  '--port <port>',
  'listen on this port of loopback; 0 takes any free one',
  '8234',
);
command('prune', 'delete the local data of old finished jobs', setup, 'prune')
  .option('--older-than <time>', 'such as 12h or 30d', '7d')
  .option('--history', 'also have the local server forget those jobs, whose ids can then run again')
  .option('--dry-run', 'only say what would go');

function explainUsage({ exitCode, code, message }: CommanderError): number {
  if (exitCode === 0) return EXIT.completed;
  if (code === 'commander.excessArguments') notify('A request or an answer of several words goes in quotes.');
  if (process.argv.includes('--json')) print({ json: true }, { error: message }, () => '');
  return EXIT.badInput;
}

program
  .parseAsync()
  .catch((error: unknown) =>
    exit(error instanceof CommanderError ? explainUsage(error) : explainFailure(error, program.opts())),
  );
