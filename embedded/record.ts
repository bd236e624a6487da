import { join } from 'node:path';
import { readRecord, replaceFile, settled } from '../common/disk.ts';
import { isAlive, type ProcessId } from '../common/process.ts';

/** What the home folder knows of its server. `process` stays after a crash, and goes when it is stopped on purpose. */
export type ServerRecord = {
  /** Of the CLI that last opened the database, and of the server in it. Release 0.1.0 did not note the second. */
  version: string;
  server?: string;
  port: number;
  ui_port: number;
  process?: ProcessId;
  ready?: boolean;
  /** The folder that the process was started in. */
  home?: string;
};

type ServerStatus = { running: boolean; address: string | null; ui: string | null; pid: number | null };

export const recordedIn = (home: string) => readRecord<ServerRecord>(join(home, 'server.json'));

/** A copy of a home folder has a copy of the record, but the process stays the original's. */
export function readServer(home: string): ServerRecord | undefined {
  const record = recordedIn(home);
  const original = record?.home && record.home !== settled(home) ? recordedIn(record.home) : undefined;
  return record && original && original.process?.pid === record.process?.pid
    ? { ...record, process: undefined }
    : record;
}

export const writeServer = (home: string, record: ServerRecord): void =>
  replaceFile(join(home, 'server.json'), JSON.stringify(record));

export const isUp = (record?: ServerRecord): boolean => record?.process !== undefined && isAlive(record.process);

export const addressesOf = ({ port, ui_port }: ServerRecord) => ({
  address: `127.0.0.1:${port}`,
  ui: `http://127.0.0.1:${ui_port}`,
});

export function serverStatus(home: string): ServerStatus {
  const record = readServer(home);
  if (!record?.process || !isUp(record)) return { running: false, address: null, ui: null, pid: null };
  return { running: true, ...addressesOf(record), pid: record.process.pid };
}
