import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { extname, join } from 'node:path';
import { expect } from 'vitest';
import { packageFile } from '../../common/package.ts';
import { procFile } from '../../common/process.ts';
import { openTools } from '../support/tools.js';

export const OFFICE_PACKAGES = {
  '/usr/lib/libreoffice/program/swriter': 'libreoffice-writer',
  '/usr/lib/libreoffice/program/scalc': 'libreoffice-calc',
  '/usr/lib/libreoffice/program/simpress': 'libreoffice-impress',
  '/usr/lib/python3/dist-packages/uno.py': 'python3-uno',
  pdftotext: 'poppler-utils',
  unzip: 'unzip',
};

export const SERVERS = ['WordCOMExecutor', 'ExcelCOMExecutor', 'PowerPointCOMExecutor'];

/** The office tools of a device, by default one with no screen. `ok` and `fails` give the result of a call. */
export function openOffice({ servers = SERVERS, env = { DISPLAY: '' }, folder, key } = {}) {
  const tools = openTools(servers, { env, folder });
  const expecting = (ok) => async (name, args, options) => {
    const reply = await tools.call(name, args, { key, ...options });
    expect(reply.ok, `${name}: ${JSON.stringify(reply.data)}`).toBe(ok);
    return reply.data;
  };
  return { ...tools, ok: expecting(true), fails: expecting(false), ...readersIn(tools.folder) };
}

/** Readers that owe nothing to LibreOffice. */
export function readersIn(folder) {
  const run = (program, ...args) => execFileSync(program, args, { cwd: folder, encoding: 'utf8' });
  return {
    part: (file, name) => run('unzip', '-p', file, name),
    pdfText: (file) => run('pdftotext', '-layout', file, '-'),
    text: (file) => readFileSync(join(folder, file), 'utf8'),
  };
}

/** The processes below one, as { pid, name }. Any of them, or of their threads, may end while they are being listed. */
export function descendantsOf(pid) {
  const ids = readdirSync('/proc').filter((entry) => /^\d+$/.test(entry));
  const all = ids.flatMap((entry) => {
    const [, name, parent] = /\((.*)\) \S (\d+)/s.exec(procFile(`${entry}/stat`) ?? '') ?? [];
    return parent ? { pid: Number(entry), name, parent: Number(parent) } : [];
  });
  const below = (above) =>
    all.filter(({ parent }) => parent === above).flatMap(({ pid, name }) => [{ pid, name }, ...below(pid)]);
  return below(pid);
}

/** An example's folder, as `files` for a lab, without what a run has left there. */
export function exampleFiles(name) {
  const folder = packageFile(`examples/${name}`);
  const names = readdirSync(folder, { recursive: true }).filter((each) => !/^(\.|out\b)/.test(each) && extname(each));
  return Object.fromEntries(names.map((each) => [each, readFileSync(join(folder, each))]));
}
