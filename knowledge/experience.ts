// What a completed round leaves for later ones. It is written from the round's memory, at no model cost.
import { clip, headAndTail, oneLine } from '../common/text.ts';
import { asText, type Json } from '../common/values.ts';
import type { Settings } from '../config/settings.ts';
import type { MemoryItem } from '../pipeline/fields.ts';
import { gistOf, PASSAGE_CHARS } from './passage.ts';
import { shelfOf } from './shelf.ts';
import { numbered } from './steps.ts';

const ROUNDS_KEPT = 1000;

type Experience = { agent: string; application?: string; request: string; memory: MemoryItem[]; result: Json };

/** It takes the place of the same agent's earlier experience of the same request. */
export function saveExperience(settings: Settings, { agent, application, request, memory, result }: Experience): void {
  const calls = memory.flatMap(({ actions }) =>
    actions.map(({ call, status, text }) =>
      status === 'success' ? call : `${call} -> ${status}: ${oneLine(text, 120)}`,
    ),
  );
  // A round that called nothing shows no way, and must not replace one that does.
  if (calls.length === 0) return;
  const first = memory[0]?.step ?? 1;
  const lines = [
    first > 1 && `From step ${first} on:`,
    headAndTail(numbered(calls), PASSAGE_CHARS),
    `It completed.${result ? ` Its result at that time: ${oneLine(asText(result), 300)}` : ''}`,
  ];
  const passage = {
    title: clip(gistOf(request), 600),
    text: lines.filter(Boolean).join('\n'),
    apps: application ? [application] : [],
    agent,
  };
  const shelf = shelfOf(settings, 'experience');
  shelf.put([agent, application, request], { passages: [passage] });
  shelf.keepNewest(ROUNDS_KEPT);
}
