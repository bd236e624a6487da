import type { ModelSettings } from '../config/models.ts';
import type { Adapter } from './wire.ts';

/** Each loads on first use, with its maker's SDK. */
export async function adapterFor({ api_type }: ModelSettings): Promise<Adapter> {
  if (api_type === 'anthropic') return (await import('./anthropic.ts')).anthropic;
  return api_type === 'responses' ? (await import('./responses.ts')).responses : (await import('./chat.ts')).chat;
}
