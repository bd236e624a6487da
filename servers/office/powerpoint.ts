import { z } from 'zod';
import { choice, list, number } from '../../common/schema.ts';
import { oneLine, plural } from '../../common/text.ts';
import { defineServer } from '../../toolbox/tool.ts';
import { fileTools } from './files.ts';
import { edited, office, toolsFor } from './office.ts';
import { color, linesOf, prose } from './values.ts';

const tool = toolsFor('powerpoint');

const get_slides_text = tool({
  name: 'get_slides_text',
  description: 'Read the text of each slide.',
  input: z.object({}),
  effect: 'read-only',
  run: async (_, { ask }) =>
    (await ask('slides', {}))
      .flatMap(({ texts }, at) => [`--- Slide ${at + 1} ---`, ...texts.flatMap(linesOf)])
      .join('\n'),
});

const add_slide = tool({
  name: 'add_slide',
  description: 'Add a slide at the end. In a blank presentation it takes the place of the empty slide.',
  input: z.object({
    title: prose.min(1),
    text: prose.default('').describe('a bullet for each line, or the subtitle'),
    layout: choice(['title', 'content', 'title_only'])
      .optional()
      .describe('by default content if there is text, title for a first slide, and else title_only'),
  }),
  async run({ title, text, layout: wanted }, document) {
    if (text && wanted === 'title_only') throw new Error('The layout title_only has no place for text.');
    const [first, second] = await document.ask('slides', {});
    const isFirst = !second && !first?.texts.length;
    const layout = wanted ?? (text ? 'content' : isFirst ? 'title' : 'title_only');
    const slide = await document.ask('add_slide', { title, lines: text ? linesOf(text) : [], layout });
    return edited(document, `Added slide ${slide}.`);
  },
});

const set_background_color = tool({
  name: 'set_background_color',
  description: 'Set the background colour of some slides, or of all.',
  input: z.object({
    color: color.describe('RRGGBB'),
    slide_index: list(number(z.int())).optional().describe('slides count from 1'),
  }),
  effect: 'idempotent',
  async run({ color, slide_index }, document) {
    const all = (await document.ask('slides', {})).map((_, at) => at + 1);
    const slides = all.filter((slide) => slide_index?.includes(slide) ?? true);
    const size = `the presentation has ${plural(all.length, 'slide')}`;
    if (slides.length === 0) throw new Error(`There is no such slide: ${size}.`);
    await document.ask('set_background', { slides, color });
    const skipped = slide_index?.filter((slide) => !all.includes(slide)) ?? [];
    const note = skipped.length > 0 ? ` Skipped ${oneLine(skipped.join(', '))}: ${size}.` : '';
    return edited(document, `Recoloured ${plural(slides.length, 'slide')}.${note}`);
  },
});

export const PowerPointCOMExecutor = defineServer({
  name: 'PowerPointCOMExecutor',
  resource: office,
  tools: [get_slides_text, add_slide, set_background_color, ...fileTools('powerpoint')],
});
