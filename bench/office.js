// Fills one table of 10 rows and 5 columns in a visible LibreOffice Calc, through the API and through the GUI. All go
// through `sidereal mcp`, with no model and no waiting for the screen between actions.
import { deepStrictEqual } from 'node:assert';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';
import { startDesktop } from '../test/support/desktop.js';
import { CLI } from '../test/support/processes.js';

const RUNS = 3;
const LATE_INPUT_MS = 10_000;

const tableOf = (cell) =>
  Array.from({ length: 10 }, (_, row) => Array.from({ length: 5 }, (_, column) => cell(row, column)));
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

const desktop = await startDesktop();
const clients = [];

async function serve(name) {
  const client = new Client({ name: 'bench', version: '0' });
  clients.push(client);
  const env = { PATH: process.env.PATH, ...desktop.env };
  await client.connect(
    new StdioClientTransport({
      command: process.execPath,
      args: [CLI, 'mcp', name],
      cwd: desktop.home,
      env,
      stderr: 'ignore',
    }),
  );
  return async (tool, args = {}) => {
    const { isError, content } = await client.callTool({ name: tool, arguments: args });
    if (isError) throw new Error(`${tool}: ${content[0].text}`);
    return content[0].text;
  };
}

try {
  const [api, gui] = await Promise.all([serve('excel'), serve('desktop')]);
  await gui('launch_application', { command: 'soffice --calc --nologo' });
  await desktop.waitForWindow('LibreOffice Calc');
  await gui('get_desktop_app_info');
  await gui('select_application_window', { id: '1' });

  const ways = {
    'API, one call': (table) => api('insert_excel_table', { table }),
    'GUI, one string of keys': (table) =>
      gui('keyboard_input', { keys: table.map((row) => `${row.join('{TAB}')}{ENTER}`).join('') }),
    async 'GUI, cell by cell'(table) {
      await gui('get_app_window_controls_target_info');
      for (const [row, cells] of table.entries()) {
        for (const [column, text] of cells.entries()) {
          await gui('set_edit_text', { name: `${'ABCDE'[column]}${row + 1}`, text });
        }
      }
    },
  };
  const read = async () => JSON.parse(await api('get_range_values'));
  const times = Object.fromEntries(Object.keys(ways).map((way) => [way, []]));
  for (let run = 0; run < RUNS; run++) {
    for (const [way, fill] of Object.entries(ways)) {
      await api('insert_excel_table', { table: tableOf(() => null) });
      await api('select_table_range', { end_row: 1, end_col: 1 });
      const table = tableOf((row, column) => (column === 0 ? `Item${row}` : 1000 + 37 * row + column));
      const start = performance.now();
      await fill(table);
      const filled = performance.now() - start;
      // Keys may still be on their way when the call returns. That time is not counted against the GUI.
      for (let waited = 0; waited < LATE_INPUT_MS && !isDeepStrictEqual(await read(), table); waited += 50) {
        await sleep(50);
      }
      deepStrictEqual(await read(), table);
      times[way].push(filled);
    }
  }
  const [fastest] = Object.values(times).map(median);
  console.log(`Filling a 10x5 table, median of ${RUNS} runs:`);
  for (const [way, all] of Object.entries(times)) {
    console.log(
      `  ${way.padEnd(24)} ${median(all).toFixed(0).padStart(6)} ms  ${(median(all) / fastest).toFixed(1).padStart(6)}x`,
    );
  }
} finally {
  await Promise.all(clients.map((client) => client.close()));
  await desktop.stop();
}
