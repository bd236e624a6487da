import { readdir } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { z } from 'zod';
import { codeOf, messageOf } from '../../common/errors.ts';
import { whyUnreadable } from '../../common/files.ts';
import { readPdf } from '../../common/pdf.ts';
import { flag, number } from '../../common/schema.ts';
import { plural } from '../../common/text.ts';
import { defineServer, toolsOn, type DeviceContext } from '../../toolbox/tool.ts';

const tool = toolsOn<DeviceContext>();

const directory_path = z.string().min(1);
const simulate_human = flag.optional().describe('has no effect');

const showPages = (pages: string[], first = 1) =>
  pages
    .map((text, at) => `--- Page ${first + at} ---\n${text || '[No text: this page is scanned or blank.]'}`)
    .join('\n');

async function pdfsIn(folder: string): Promise<string[]> {
  const entries = await readdir(folder, { withFileTypes: true }).catch((error: unknown) => {
    throw new Error(
      `Cannot list ${folder}: ${codeOf(error) === 'ENOENT' ? 'there is no such folder' : whyUnreadable(error)}.`,
    );
  });
  return entries.flatMap((entry) => (!entry.isDirectory() && /\.pdf$/i.test(entry.name) ? entry.name : [])).sort();
}

const extract_pdf_text = tool({
  name: 'extract_pdf_text',
  description: 'Read the text of a PDF, page by page. Read a long one a few pages at a time.',
  input: z.object({
    pdf_path: z.string().min(1),
    first_page: number(z.int().min(1)).default(1),
    last_page: number(z.int().min(1)).optional(),
    simulate_human,
  }),
  effect: 'read-only',
  async run({ pdf_path, first_page, last_page }, { device }, { signal }) {
    const pages = await readPdf(resolve(device.workdir, pdf_path), signal);
    const wanted = pages.slice(first_page - 1, last_page);
    if (wanted.length > 0) return showPages(wanted, first_page);
    throw new Error(`No page is in that range: ${pdf_path} has ${plural(pages.length, 'page')}.`);
  },
});

const list_pdfs_in_directory = tool({
  name: 'list_pdfs_in_directory',
  description: 'List the paths of the PDFs in a folder, without those in its subfolders.',
  input: z.object({ directory_path }),
  effect: 'read-only',
  run: async ({ directory_path }, { device }) =>
    (await pdfsIn(resolve(device.workdir, directory_path))).map((name) => join(directory_path, name)),
});

const extract_all_pdfs_text = tool({
  name: 'extract_all_pdfs_text',
  description: 'Read every PDF in a folder. Gives the text by file name, or why a file could not be read.',
  input: z.object({ directory_path, simulate_human }),
  effect: 'read-only',
  async run({ directory_path }, { device }, call) {
    const folder = resolve(device.workdir, directory_path);
    const names = await pdfsIn(folder);
    if (names.length === 0) return { message: `There are no PDFs in ${directory_path}.` };
    const texts: Record<string, string> = {};
    for (const name of names) {
      const file = join(folder, name);
      texts[name] = await readPdf(file, call.signal).then(
        showPages,
        (error) => `Error: ${messageOf(error).replace(file, () => name)}`,
      );
      call.signal.throwIfAborted();
      call.progress();
    }
    return texts;
  },
});

export const PDFReaderExecutor = defineServer<DeviceContext>({
  name: 'PDFReaderExecutor',
  tools: [extract_pdf_text, list_pdfs_in_directory, extract_all_pdfs_text],
});
