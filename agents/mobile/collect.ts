// Reads a phone through whichever server the device has: ours, or UFO's own.
import { asText, isRecord, type JsonObject } from '../../common/values.ts';
import { clip } from '../../common/text.ts';
import type { Tools } from '../../toolbox/toolbox.ts';

/** A structured result must be an object, so FastMCP sends a list or a text as `{ result }`. */
export async function collect(tools: Tools, name: string, args?: JsonObject): Promise<unknown> {
  const { data } = await tools.collect(name, args);
  return isRecord(data) && Object.keys(data).join() === 'result' ? data.result : data;
}

export async function collectList<Item>(tools: Tools, name: string, args?: JsonObject): Promise<Item[]> {
  const data = await collect(tools, name, args);
  if (Array.isArray(data)) return data as Item[];
  throw new Error(`${name} should give a list, but gave ${clip(asText(data), 100) || 'nothing'}`);
}
