// Online search, through whichever MCP tool the settings name. Such tools agree on nothing but a text to look for.
import { headAndTail, oneLine, suggest } from '../common/text.ts';
import { asText, isRecord, parseJson, type Json } from '../common/values.ts';
import type { Settings } from '../config/settings.ts';
import type { OpenTool } from '../toolbox/connection.ts';
import { cut, gistOf, PASSAGE_CHARS, type Passage } from './passage.ts';
import { openRanking } from './ranking.ts';

type Search = Settings['knowledge']['search'];

const QUERY_CHARS = 300;
const REPLY_CHARS = 200_000;
const USUAL_ARGUMENTS = ['query', 'q', 'search_query', 'keywords'];

/** Only this leaves the machine, and never a task's tips or data. */
export const queryOf = (request: string): string => oneLine(gistOf(request), QUERY_CHARS);

export async function searchOnline(
  query: string,
  search: Search,
  tools: OpenTool[],
  signal: AbortSignal,
): Promise<Passage[]> {
  const tool = tools.find(({ name }) => name === search.tool);
  if (!tool) {
    const names = tools.map(({ name }) => name);
    throw new Error(`its server has no tool named "${search.tool}". ${suggest(search.tool ?? '', names)}`);
  }
  const reply = await tool.call(
    { ...search.arguments, [queryArgument(tool, search)]: query },
    { signal, progress() {} },
  );
  if (!reply.ok) throw new Error(`${tool.name} said: ${oneLine(asText(reply.data))}`);
  return resultsIn(reply.data, query, search.top_k).map((text) => ({ title: '', text, origin: tool.name }));
}

function queryArgument({ name, schema }: OpenTool, search: Search): string {
  if (search.query_argument) return search.query_argument;
  const open = Object.entries(isRecord(schema.properties) ? schema.properties : {}).filter(
    ([key]) => !(key in search.arguments),
  );
  const texts = open.filter(([, field]) => isRecord(field) && field.type === 'string').map(([key]) => key);
  const required = texts.filter((key) => Array.isArray(schema.required) && schema.required.includes(key));
  const found = USUAL_ARGUMENTS.find((usual) => open.some(([key]) => key === usual)) ?? required[0] ?? texts[0];
  if (found) return found;
  throw new Error(`${name} declares no text argument. Name the one for the query in knowledge.search.query_argument`);
}

/** A list of results keeps the engine's order. Prose has no marks between results, so its paragraphs are ranked here. */
function resultsIn(data: Json, query: string, count: number): string[] {
  const listed = listIn(data);
  if (listed) return listed.slice(0, count).map((result) => headAndTail(showResult(result), PASSAGE_CHARS));
  const paragraphs = showResult(data)
    .slice(0, REPLY_CHARS)
    .split(/\n\s*\n/)
    .flatMap((paragraph) => cut(paragraph));
  if (paragraphs.length <= count) return paragraphs;
  const ranking = openRanking();
  for (const text of paragraphs) ranking.add({ title: '', text });
  const best = ranking.best(query, count).map(({ text }) => text);
  return best.length > 0 ? best : paragraphs.slice(0, count);
}

/** The data if it is a list, or lines of JSON; or else the largest list of objects inside it. */
function listIn(data: Json): Json[] | undefined {
  if (Array.isArray(data)) return data;
  if (typeof data === 'string') {
    const whole = parseJson(data);
    if (typeof whole === 'object' && whole) return listIn(whole);
    const lines = data.trim().split('\n').map(parseJson);
    return lines.every(isRecord) ? (lines as Json[]) : undefined;
  }
  const values = isRecord(data) ? Object.values(data) : [];
  const lists = values.map(listIn).filter((list) => list !== undefined);
  return lists
    .filter((list) => values.length === 1 || list.some(isRecord))
    .sort((a, b) => asText(b).length - asText(a).length)[0];
}

function showResult(result: Json): string {
  if (!isRecord(result)) return asText(result);
  const fields = Object.entries(result).filter(([, value]) => value !== null && value !== '');
  return fields.map(([key, value]) => (fields.length > 1 ? `${key}: ${asText(value)}` : asText(value))).join('\n');
}
