// What an editor says of each key of a device's `rig`.
import type { Meanings } from './describe.ts';

const PARAMETER = {
  type: 'The type of the value. A boolean is sent as 1 or 0, and the point [3, 4] as 3,4.',
  description: 'A description of the parameter, for the model.',
  default: 'The value to send when none is given. It makes the parameter optional.',
  min: 'The least that a number, or each half of a point, may be.',
  max: 'The most that a number, or each half of a point, may be.',
  choices: 'The only texts that are allowed.',
  pattern: 'A regular expression that the whole text must match.',
  encoding: 'How free text is encoded. Without this, "choices" or "pattern", the text must be a single word.',
  list: 'If true, the parameter takes a list, whose items are joined by the separator.',
  separator: 'The text between the items of a list.',
} satisfies Meanings;

const COMMAND = {
  description: 'A description of the command, for the model.',
  parameters: ['The parameters of the command, by name. A type alone is short for { type: TYPE }.', PARAMETER],
  send: 'The line to send, with {name} for each parameter.',
  expect: 'A regular expression for the line that ends a good reply, or "none" if the firmware answers nothing.',
  error: 'A regular expression for the line with which the firmware refuses the command.',
  timeout: 'How long the reply may take. The default is that of the rig.',
  effect: 'A command that declares an effect may be sent again after a crash. Any other is never sent twice.',
} satisfies Meanings;

export const RIG = {
  port: 'The serial port, such as /dev/ttyUSB0 or COM3.',
  baud_rate: 'The speed of the port, in bits a second.',
  data_bits: 'The number of data bits in each character.',
  parity: 'The parity bit of each character.',
  stop_bits: 'The number of stop bits after each character.',
  line_ending: 'What ends each line that is sent. Replies may end in any of these.',
  boot_time: 'How long to wait after opening the port, for boards that restart then.',
  tagged: 'If true, each line starts with a tag, which the firmware must repeat at the start of its replies.',
  reserved: 'Characters that the firmware reads as the start of another command. No argument may hold one.',
  max_line: "The size of the firmware's line buffer, in bytes. A longer line is refused.",
  expect: 'A regular expression for the line that ends a good reply, for commands that set none.',
  error: 'A regular expression for a refusal, for commands that set none.',
  timeout: 'How long a reply may take, for commands that set no timeout.',
  stop: 'A line to send when a running command is cancelled. Do not rely on it as an emergency stop.',
  camera: 'A shell command that prints a PNG, JPEG, GIF or WebP image. It becomes the tool take_screenshot.',
  camera_timeout: 'How long the camera may take.',
  commands: ['The commands that the firmware knows, by name. Each becomes a tool.', COMMAND],
} satisfies Meanings;
