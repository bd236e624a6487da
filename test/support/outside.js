import { fileURLToPath } from 'node:url';

export const OUTSIDE_SERVER = fileURLToPath(new URL('outside-server.js', import.meta.url));

export const outside = (more) => ({
  namespace: 'Outside',
  type: 'stdio',
  command: process.execPath,
  start_args: [OUTSIDE_SERVER],
  ...more,
});

/** The `tools` setting that gives the LinuxAgent the outside server beside its shell. */
export const withOutside = (more) => ({
  LinuxAgent: { default: { action: [{ namespace: 'BashExecutor' }, outside(more)] } },
});
