// The files that an agent made by itself, such as a browser's downloads. They are outputs without being named.
import { basename } from 'node:path';
import picomatch from 'picomatch';
import type { ArtifactStore } from '../store/artifacts.ts';
import type { Output } from '../store/deliveries.ts';

/** Those of a task's `outputs` that none of the files answers to, and that must so be in the working folder. */
export const notAmong = (files: string[], wanted: string[] = []): string[] =>
  wanted.filter((name) => !files.some((file) => basename(file) === name || picomatch.isMatch(basename(file), name)));

export async function asOutputs(files: string[], store: ArtifactStore): Promise<Output[]> {
  const outputs: Output[] = [];
  for (const path of files) {
    const file = await store.putFile(path);
    await store.share(file);
    outputs.push({ path: basename(path), mode: 0o644, file });
  }
  return outputs;
}
