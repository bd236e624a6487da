import { Connection } from '@temporalio/client';
import { cleanEnv, removeFolder, spawnNode } from '../../test/support/processes.js';
import { cli } from './attempt.js';
import { scratch } from './folders.js';

/** One Temporal server for the whole run, started by the build that is measured. */
export async function withServer(work) {
  const cwd = scratch();
  const server = (...args) => spawnNode([cli, 'server', ...args], { cwd, env: cleanEnv() }).ended;
  let connection;
  try {
    const { json, stderr } = await server('start', '--json');
    if (!json?.address) throw new Error(`Temporal did not start: ${stderr}`);
    connection = await Connection.connect({ address: json.address });
    return await work({ address: json.address, connection });
  } finally {
    await connection?.close();
    await server('stop');
    await removeFolder(cwd);
  }
}
