import { appendFile, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { askModel, defineAgent, defineStrategy, defineTool, executeActions, updateMemory, z } from 'sidereal';

const ledgerOf = (device) => join(device.workdir, 'ledger.jsonl');

const record_expense = defineTool({
  name: 'record_expense',
  description: 'Add one expense to the ledger.',
  input: z.object({ item: z.string(), cents: z.int().positive() }),
  run: (expense, { device }) => appendFile(ledgerOf(device), `${JSON.stringify(expense)}\n`).then(() => 'Recorded.'),
});

const addUp = defineStrategy({
  name: 'addUp',
  provides: ['total'],
  async run(_, { device }) {
    const lines = (await readFile(ledgerOf(device), { encoding: 'utf8', flag: 'a+' })).split('\n').filter(Boolean);
    return { total: lines.reduce((sum, line) => sum + JSON.parse(line).cents, 0) };
  },
});

const prompter = ({ total }) => ({ sections: { total: { title: 'Spent so far', text: `${total} cents` } } });

export const agents = [
  defineAgent({
    name: 'LedgerAgent',
    introduction: 'Records expenses in the ledger, and says what has been spent.',
    strategies: {
      data_collection: addUp,
      llm_interaction: askModel({ needs: ['total'], prompter }),
      action_execution: executeActions(),
      memory_update: updateMemory,
    },
    tools: { default: { action: [{ name: 'Ledger', tools: [record_expense] }] } },
  }),
];
