// Imports a plug-in, from wherever the user keeps it.
import { spawnSync } from 'node:child_process';
import { realpathSync, statSync } from 'node:fs';
import module from 'node:module';
import { pathToFileURL } from 'node:url';
import { conform, sourceOf } from '../common/document.ts';
import { InputError, messageOf } from '../common/errors.ts';
import { packageFile } from '../common/package.ts';
import { isRecord, lazy } from '../common/values.ts';
import { defineAgent } from './agent.ts';
import { pluginSchema, type Plugin } from './plugin-schema.ts';

export type LoadedPlugin = Plugin & { file: string };

export async function loadPlugin(file: string): Promise<LoadedPlugin> {
  const refusal = (why: string) => new InputError(`Cannot load the plug-in ${file}: ${why}`);
  const found = statSync(file, { throwIfNoEntry: false });
  if (!found?.isFile()) throw refusal(found ? 'it is a folder. Name the module in it.' : 'there is no such file.');

  await shareThisPackage();
  const url = pathToFileURL(realpathSync(file)).href;
  const loaded = await (import(url) as Promise<Record<string, unknown>>).catch((error: unknown) => {
    throw refusal(explain(error, file, url));
  });
  // CommonJS arrives as a default export.
  const exported = { ...(isRecord(loaded.default) ? loaded.default : {}), ...loaded };
  const schema = pluginSchema(file);
  const fault = namingFault(Object.keys(exported), Object.keys(schema.shape));
  if (fault) throw refusal(fault);

  const plugin = conform(sourceOf(exported, file), schema) as Plugin;
  return { ...plugin, agents: plugin.agents?.map((agent) => defineAgent(agent as never)), file };
}

/** Other exports are the module's own business, unless they are nearly one of ours. */
function namingFault(exported: string[], known: string[]): string | undefined {
  const stem = (name: string) => name.toLowerCase().replace(/(ies|s|y)$/, '');
  if (exported.includes('name') && exported.includes('strategies')) {
    return 'it exports an agent by itself. Export a list: export const agents = [...]';
  }
  for (const name of known.filter((each) => !exported.includes(each))) {
    const near = exported.find((each) => stem(each) === stem(name));
    if (near) return `it exports "${near}", which nothing reads. Did you mean "${name}"?`;
  }
  return known.some((name) => exported.includes(name)) ? undefined : `it exports none of: ${known.join(', ')}.`;
}

function explain(error: unknown, file: string, url: string): string {
  const message = messageOf(error).replace(/\nRequire stack:.*/s, '');
  if (message.includes("Cannot find module 'sidereal'")) return `${message}. Use import, in a file named *.mjs.`;
  if (message.includes("Cannot find package 'zod'")) return `${message}. Import { z } from 'sidereal' instead.`;
  if (message.includes('Unknown file extension')) return `${message}. This Node loads only JavaScript.`;
  // The error of a module that does not parse says nothing of where. Node's own check does.
  const trace = [
    error instanceof Error && error.stack,
    error instanceof SyntaxError && spawnSync(process.execPath, ['--check', file], { encoding: 'utf8' }).stderr,
  ].join('\n');
  const line = [url, file].map((name) => /^\d+/.exec(trace.split(`${name}:`)[1] ?? '')?.[0]).find(Boolean);
  return line ? `line ${line}: ${message}` : message;
}

type Resolve = (specifier: string, context: object, next: (specifier: string, context: object) => unknown) => unknown;

/**
 * Makes 'sidereal' mean the copy that is running, whether the plug-in has no node_modules or has another copy there.
 * Another copy's PassingTrouble and OutcomeUnknown would not be known for what they are.
 */
const shareThisPackage = lazy(() => {
  const { href: url } = pathToFileURL(packageFile(import.meta.url.endsWith('.ts') ? 'index.ts' : 'dist/index.js'));
  // Node 22.15 brought these, and later versions deprecate the older kind, which needs a thread and a module.
  const { registerHooks } = module as { registerHooks?: (hooks: { resolve: Resolve }) => void };
  if (registerHooks) {
    registerHooks({
      resolve: (name, context, next) => (name === 'sidereal' ? { url, shortCircuit: true } : next(name, context)),
    });
  } else {
    const hook = `export const resolve = (name, context, next) => next(name === 'sidereal' ? ${JSON.stringify(url)} : name, context)`;
    module.register(`data:text/javascript,${encodeURIComponent(hook)}`);
  }
  return Promise.resolve();
});
