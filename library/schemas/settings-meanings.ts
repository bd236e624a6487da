// What an editor and the manual's reference say of each key of the settings. The defaults come from the zod schemas.
import type { Meanings } from './describe.ts';
import { RIG } from './rig-meanings.ts';
import { PASTED_SERVER, SERVER } from './server-meanings.ts';

const MODEL = {
  name: 'The name by which the server knows the model.',
  api_type:
    'The protocol: "openai" and "azure" are Chat Completions, "responses" is OpenAI\'s newer one, and "anthropic" is Messages. "azure_ad" is "azure" with "entra".',
  tool_calls:
    'Whether the model replies with one JSON object, or calls tools through its protocol. The default is "json" for Chat Completions, and otherwise "native".',
  base_url:
    "The address of the server. The default is $OPENAI_BASE_URL or $ANTHROPIC_BASE_URL, or else the provider's own.",
  api_key:
    'The key for the server. $OPENAI_API_KEY or $ANTHROPIC_API_KEY is used only by a model with no "base_url" of its own.',
  entra: [
    'Signs in with Microsoft Entra ID, in place of a key.',
    { tenant_id: 'The tenant to sign in to.', scope: 'The scope that the token is for.' },
  ],
  context: "The size of the model's context window, in tokens. The default is what its server's list of models says.",
  reasoning_effort: 'How much the model should reason before it replies.',
  extra_body: 'Keys that are merged into the body of each request.',
  api_version: "The version of Azure's API.",
  deployment: 'The name of the deployment on Azure.',
  headers: 'HTTP headers to send with each call.',
  temperature: 'The sampling temperature, which is passed on as given.',
  top_p: 'The share of likely tokens to sample from, which is passed on as given.',
  max_tokens: 'The most tokens that a reply may have. The default is 16,384, or less where the server allows less.',
  max_completion_tokens: 'The most tokens that a reply may have, for servers that know the limit by this name.',
  timeout: 'How long one call may take.',
  visual: 'Whether the model can be shown images.',
  price: [
    'What the model costs, if its server does not say. "max_cost" cannot limit a model whose cost is not known.',
    {
      input: 'Dollars for a million tokens that are sent.',
      output: 'Dollars for a million tokens of reply.',
      cached: 'Dollars for a million tokens that are read from a cache. The default is "input".',
      cache_write: 'Dollars for a million tokens that are written to a cache. The default is "input".',
    },
  ],
} satisfies Meanings;

const LIMITS = {
  max_steps: 'How many steps the model may take in one attempt at a task.',
  max_cost:
    'How many dollars one job may spend. It is checked before each step, so calls in progress can overshoot it.',
  max_repeats:
    'An attempt ends after this many steps in a row that repeat a recent one, with the same observation, action and result.',
  max_retries: 'How many times a transient error, such as HTTP 429, is retried in one phase of a step.',
} satisfies Meanings;

const BROWSER = {
  executable: 'The program of Chrome, Chromium or Edge. By default the one that is installed is found.',
  headless: 'Whether it runs with no window. By default it has one where there is a display.',
  width: 'The width of the viewport, in pixels.',
  height: 'The height of the viewport, in pixels.',
  resource_origins:
    'Origins, in addition to allow_origins, from which pages may load scripts, pictures and data, but no page or frame.',
  find_timeout: 'How long the element of an action may take to appear.',
  load_timeout: 'How long a page may take to load or to answer.',
  idle_timeout: 'How long the browser, and the tabs of a task that has ended, stay open with nothing to do.',
} satisfies Meanings;

const DEVICE = {
  agent:
    'The agent that controls the device: LinuxAgent, BrowserAgent, HostAgent, MobileAgent, HardwareAgent, or one of your own.',
  device_type: 'The type of the device, by which tasks can ask for it. The default depends on the agent.',
  workdir: 'The folder in which its commands run. It is made if it is missing.',
  capabilities: 'Words by which tasks can ask for the device, in place of its id.',
  metadata: 'Facts about the device, for the model to read.',
  slots: 'How many tasks it runs at once. A screen or a rig always runs one.',
  sandbox:
    'With workdir, the commands of the model run in a sandbox: they write only in the working folder, have no network, and never ask.',
  approvals:
    'With "ask", a command of the model waits for a person unless it is read-only. With "always", --yes is ignored too. With "auto", nothing asks.',
  allow: 'Patterns of commands that run without asking. A * stands for any text.',
  ask: 'Patterns of commands, or names of tools, that ask for approval.',
  deny: 'Patterns of commands, or names of tools, that never run, whoever approves. This applies to scripts too.',
  remote: 'If true, only "sidereal worker --device ID" serves the device.',
  env: 'Variables that are added to the environment of its commands and built-in tools.',
  serial: 'Which Android phone this is, as "adb devices" lists it.',
  adb_path: 'The adb program. By default it is found on the PATH or in an Android SDK.',
  allow_origins:
    'The only origins that its browser may reach, such as https://shop.example.com or https://*.example.com. By default it may reach any.',
  browser: ['The browser that the BrowserAgent controls.', BROWSER],
  rig: ['The serial port, the commands and the camera that the HardwareAgent uses.', RIG],
} satisfies Meanings;

const AGENT = {
  enabled: 'Whether the HostAgent may hand it subtasks. By default, only your own agents are enabled.',
  introduction:
    'What the agent is for. The HostAgent and the planner choose it by this, and a new agent must have one.',
  instructions: 'Text that is added to its system prompt.',
  examples: 'A YAML file of worked examples, under keys that start with "example".',
  visual: 'If false, images are kept out of its prompt.',
  observe: 'The data collection tools to call, with no arguments, before each step.',
} satisfies Meanings;

const PLANNER_FILES = {
  prompt: "A YAML file that replaces the planner's prompt.",
  examples: "A YAML file that replaces the planner's worked examples.",
} satisfies Meanings;

const SCREEN = {
  max_image_size: 'The longer side of a picture for the model, in pixels.',
  include_last_screenshot:
    "Whether the model is also shown the last step's picture. By default, only after it acted on a point.",
  find_timeout: 'How long a target may take to appear, or text to be read back.',
  settle: [
    'How long to wait for the screen after an action.',
    {
      reaction: 'How long to wait for a first change.',
      quiet: 'How long the screen must then be still.',
      limit: 'The longest that both may take together.',
    },
  ],
} satisfies Meanings;

const DESKTOP = {
  driver:
    'How the desktop is controlled: atspi on Linux, or xa11y on Windows and macOS. The default follows the platform.',
  answer_timeout: 'How long a program may take to answer a question about its window.',
  launch_timeout: 'How long a window may take to open or to close.',
  control_backend: 'How controls are found: by accessibility, by omniparser, or by both. UFO calls the first uia.',
  iou_threshold_for_merge: 'A control found by vision is dropped if it overlaps an accessible one by more than this.',
  omniparser: [
    'The OmniParser service, which finds controls by vision.',
    {
      endpoint: "The address of its Gradio application. It is sent each window's screenshot, unmasked.",
      box_threshold: 'The least confidence with which it reports a control.',
      iou_threshold: 'The overlap above which it takes two boxes for one.',
      use_paddleocr: 'Whether it reads text with PaddleOCR.',
      imgsz: 'The size in pixels at which it looks at the picture.',
      timeout: 'How long it may take over one picture.',
    },
  ],
  save_ui_tree: 'If true, the tree of controls is stored as an artifact at each step.',
  save_full_screen: 'If true, a picture of the whole screen is stored as an artifact at each step.',
} satisfies Meanings;

const STORE = {
  folder: 'A folder that all the machines share.',
  bucket: 'The name of an S3-compatible bucket.',
  prefix: 'What the name of each object in the bucket starts with.',
  endpoint: 'The address of the service, if it is not Amazon S3.',
  region: 'The region of the bucket.',
  access_key_id: 'The id of the access key for the bucket.',
  secret_access_key: 'The secret of that access key.',
} satisfies Meanings;

const SOURCE = {
  enabled: 'Whether this source is used.',
  top_k: 'How many passages it may add to the prompt.',
} satisfies Meanings;

const FILE_SOURCE = { ...SOURCE, paths: 'Files and folders that are read in place, in addition to what was learned.' };

const KNOWLEDGE = {
  folder: 'Where learned documents and saved experience are kept. The default is knowledge/ in the home folder.',
  documents: ['Help pages from "sidereal learn". Give true, false or their settings.', FILE_SOURCE],
  demonstrations: ['Scripts from "sidereal learn". Give true, false or their settings.', FILE_SOURCE],
  experience: [
    'What the model did in earlier tasks. Give true, false or its settings.',
    { ...FILE_SOURCE, save: 'Whether completed tasks are recorded. The default follows "enabled".' },
  ],
  search: [
    'An online search, by a tool of an MCP server. It is sent the first line of each request.',
    {
      ...SOURCE,
      server: ['The server that has the search tool, written as under "tools".', SERVER],
      tool: 'The name of the search tool.',
      query_argument: "The argument that takes the query, if the tool's schema does not make that clear.",
      arguments: 'Further arguments, which are sent with each query.',
      timeout: 'How long a search may take.',
    },
  ],
} satisfies Meanings;

export const SETTINGS = {
  models: ['The models, each under "default", "backup" or the name of the agent that uses it.', MODEL],
  limits: ['The limits on what the model may do and spend.', LIMITS],
  strict:
    'The default for jobs that do not set it. If true, scripts stop and fail at the first command that fails. If false, they go on with no warning. Unset, they go on and warn.',
  devices: ['The devices, by id. With none there is one, "local", which works in the current folder.', DEVICE],
  agents: ['Agents of your own, and changes to those that exist, by name. True is short for { enabled: true }.', AGENT],
  tools: [
    'MCP servers by agent, and then by application or "default". An entry replaces the built-in one of that name.',
    {
      data_collection: ['The servers whose tools the agent observes with. The model does not see them.', SERVER],
      action: ['The servers whose tools the model may call.', SERVER],
    },
  ],
  mcpServers: ['MCP servers for every agent, by name, as other MCP clients write them.', PASTED_SERVER],
  prompts: 'By agent, a YAML file that replaces its prompt.',
  api_descriptions: "By agent or application, a file in the form of UFO's api.yaml that says more about its tools.",
  planner: [
    "Files that replace the planner's prompts and examples.",
    {
      creation: ['The files for making a plan.', PLANNER_FILES],
      editing: ['The files for changing a plan while it runs.', PLANNER_FILES],
    },
  ],
  history_keys:
    'What the blackboard keeps of each step. Besides the defaults, you can list observation, thought, plan, comment, status, result, results, agent_name and application.',
  notify: [
    'The webhooks that are told when a job fails, waits for a person or ends.',
    {
      url: 'The address that gets a POST of JSON, such as a Slack incoming webhook. It is treated as a secret.',
      on: 'The events that are posted to it.',
    },
  ],
  console_url:
    'The address at which people reach the web console. Notifications then link to it, and not to the Temporal UI.',
  encrypt:
    'Whether what Temporal and the shared store hold is unreadable without the key. Set on a machine with the main key, it applies to the whole fleet. Unset, the machine follows the fleet.',
  evaluate:
    'Whether the EvaluationAgent reviews the outcome of each request, and gives its verdict in the status. It is off by default.',
  multi_action: 'Whether a reply of the model may hold several actions.',
  screen: ['The settings for every agent that has a screen.', SCREEN],
  desktop: ["The settings for a HostAgent's desktop.", DESKTOP],
  secrets: 'Values that commands and fields can use as {{secret:NAME}}, and that are never recorded.',
  store: ['Where devices on different machines exchange files. Give either "folder" or "bucket".', STORE],
  knowledge: ['The sources of material for the prompt.', KNOWLEDGE],
  metrics: 'The host:port on which a worker serves Prometheus metrics. A port alone means loopback.',
  plugins: 'JavaScript files that add agents, tools or middleware.',
} satisfies Meanings;
