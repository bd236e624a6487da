import { extname } from 'node:path';
import { own } from '../../common/values.ts';

export type Kind = 'word' | 'excel' | 'powerpoint';

export type Format = {
  /** LibreOffice's filter, and that filter's options. */
  uno?: string;
  options?: string;
  /** Microsoft's WdSaveFormat, XlFileFormat or PpSaveAsFileType; or the name of an export. */
  com?: number | string;
  /** `whole` keeps all of a document, so that it can be worked on again; the others hold one part. */
  holds?: 'whole' | 'sheet' | 'slide';
  /** Where its sheets end, if sooner than the suite's. */
  limit?: { rows: number; columns: number };
};

const whole = (uno: string | undefined, com: number): Format => ({ uno, com, holds: 'whole' });
const image = (name: string): Format => ({ uno: `impress_${name}_Export`, com: name.toUpperCase(), holds: 'slide' });
const delimited = (separator: string, com: number): Format => ({
  uno: 'Text - txt - csv (StarCalc)',
  options: `${separator.charCodeAt(0)},34,76`,
  com,
  holds: 'sheet',
});

export const KINDS: Record<Kind, { noun: string; usual: string; formats: Record<string, Format> }> = {
  word: {
    noun: 'text document',
    usual: '.pdf',
    formats: {
      '.docx': whole('MS Word 2007 XML', 16),
      '.docm': whole('MS Word 2007 XML VBA', 13),
      '.doc': whole('MS Word 97', 0),
      '.dotx': whole('MS Word 2007 XML Template', 14),
      '.dotm': whole(undefined, 15),
      '.dot': whole('MS Word 97 Vorlage', 1),
      '.odt': whole('writer8', 23),
      '.rtf': whole('Rich Text Format', 6),
      '.txt': { uno: 'Text (encoded)', options: 'UTF8', com: 7 },
      '.htm': { uno: 'HTML (StarWriter)', com: 8 },
      '.html': { uno: 'HTML (StarWriter)', com: 8 },
      '.mht': { com: 9 },
      '.xml': { uno: 'MS Word 2003 XML', com: 11 },
      '.pdf': { uno: 'writer_pdf_Export', com: 17 },
      '.xps': { com: 18 },
    },
  },
  excel: {
    noun: 'workbook',
    usual: '.csv',
    formats: {
      '.xlsx': whole('Calc MS Excel 2007 XML', 51),
      '.xlsm': whole('Calc MS Excel 2007 VBA XML', 52),
      '.xlsb': whole(undefined, 50),
      '.xls': { ...whole('MS Excel 97', 56), limit: { rows: 65_536, columns: 256 } },
      '.xltx': whole('Calc MS Excel 2007 XML Template', 54),
      '.xltm': whole(undefined, 53),
      '.ods': whole('calc8', 60),
      '.csv': delimited(',', 62),
      '.txt': delimited('\t', 42),
      '.tsv': delimited('\t', 42),
      '.prn': { com: 36, holds: 'sheet' },
      '.htm': { uno: 'HTML (StarCalc)', com: 44 },
      '.html': { uno: 'HTML (StarCalc)', com: 44 },
      '.xml': { uno: 'MS Excel 2003 XML', com: 46 },
      '.pdf': { uno: 'calc_pdf_Export', com: 'PDF' },
      '.xps': { com: 'XPS' },
    },
  },
  powerpoint: {
    noun: 'presentation',
    usual: '.pptx',
    formats: {
      '.pptx': whole('Impress MS PowerPoint 2007 XML', 24),
      '.pptm': whole('Impress MS PowerPoint 2007 XML VBA', 25),
      '.ppt': whole('MS PowerPoint 97', 1),
      '.potx': whole('Impress MS PowerPoint 2007 XML Template', 26),
      '.ppsx': whole('Impress MS PowerPoint 2007 XML AutoPlay', 28),
      '.odp': whole('impress8', 35),
      '.pdf': { uno: 'impress_pdf_Export', com: 32 },
      '.xps': { com: 33 },
      '.wmv': { com: 37 },
      '.mp4': { com: 39 },
      '.png': image('png'),
      '.jpg': image('jpg'),
      '.jpeg': image('jpg'),
      '.gif': image('gif'),
      '.bmp': image('bmp'),
      '.tif': image('tif'),
      '.tiff': image('tif'),
    },
  },
};

export const ALL_KINDS = Object.keys(KINDS) as Kind[];

export const extensionOf = (path: string): string => extname(path).toLowerCase();

export const formatOf = (kind: Kind, extension: string): Format | undefined => own(KINDS[kind].formats, extension);

/** Which application opens a file. */
export function kindOf(path: string): Kind {
  const extension = extensionOf(path);
  const kind = extension === '.csv' ? 'excel' : ALL_KINDS.find((each) => formatOf(each, extension)?.holds === 'whole');
  if (kind) return kind;
  throw new Error(`${path} is not named as an office file, such as .docx, .xlsx, .pptx, .odt, .ods, .odp or .csv.`);
}
