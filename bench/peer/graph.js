// A LinuxAgent's loop as a LangGraph: ask the model, run its command, remember. Run again, it resumes its thread.
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { Annotation, END, START, StateGraph } from '@langchain/langgraph';
import { SqliteSaver } from '@langchain/langgraph-checkpoint-sqlite';

const [thread_id, request] = process.argv.slice(2);
const { OPENAI_BASE_URL, OPENAI_API_KEY, SIDEREAL_MODEL: model } = process.env;

async function decide({ memory }) {
  const messages = [
    { role: 'system', content: 'Reply in JSON.' },
    { role: 'user', content: [request, ...memory].join('\n') },
  ];
  const headers = { authorization: `Bearer ${OPENAI_API_KEY}` };
  const response = await fetch(`${OPENAI_BASE_URL}/chat/completions`, {
    method: 'POST',
    headers,
    body: JSON.stringify({ model, messages }),
  });
  return { reply: JSON.parse((await response.json()).choices[0].message.content) };
}
const act = async ({ reply }) => ({
  output: reply.action.function
    ? (await promisify(execFile)('bash', ['-c', reply.action.arguments.command])).stdout
    : '',
});
const remember = ({ memory, step, output }) => ({
  step: step + 1,
  memory: [...memory, `## Step ${step + 1}\n${output}`].slice(-16),
});

const graph = new StateGraph(
  Annotation.Root({ memory: Annotation, step: Annotation, reply: Annotation, output: Annotation }),
)
  .addSequence({ decide, act, remember })
  .addEdge(START, 'decide')
  .addConditionalEdges('remember', ({ reply }) => (reply.status === 'FINISH' ? END : 'decide'))
  .compile({ checkpointer: SqliteSaver.fromConnString('langgraph.db') });

// 'sync' is its most durable mode: each checkpoint is written before the next node starts.
const config = { configurable: { thread_id }, recursionLimit: 100_000, durability: 'sync' };
const hasBegun = (await graph.getState(config)).createdAt !== undefined;
await graph.invoke(hasBegun ? null : { memory: [], step: 0 }, config);
