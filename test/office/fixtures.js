// Documents with parts that the tools cannot make, written as flat OpenDocument and converted by LibreOffice.
import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';

const NAMESPACES = Object.entries({
  ...{ office: 'office', text: 'text', table: 'table', style: 'style', draw: 'drawing' },
  ...{ presentation: 'presentation', fo: 'xsl-fo-compatible', svg: 'svg-compatible' },
}).map(([prefix, name]) => `xmlns:${prefix}="urn:oasis:names:tc:opendocument:xmlns:${name}:1.0"`);

/** Writes `name`, such as letter.docx, from the elements of a flat document of that `type`. */
export async function writeDocument(folder, name, type, elements) {
  const [base, extension] = name.split('.');
  const source = join(folder, `${base}.fod${type[0]}`);
  writeFileSync(
    source,
    `<?xml version="1.0" encoding="UTF-8"?><office:document ${NAMESPACES.join(' ')} office:version="1.3"
      office:mimetype="application/vnd.oasis.opendocument.${type}">${elements}</office:document>`,
  );
  const profile = `-env:UserInstallation=${pathToFileURL(join(folder, 'profile'))}`;
  await promisify(execFile)('soffice', [profile, '--headless', '--convert-to', extension, '--outdir', folder, source]);
}

export const LETTER = `
  <office:styles><style:style style:name="Fine Print" style:family="paragraph"/></office:styles>
  <office:automatic-styles>
    <style:style style:name="B" style:family="text"><style:text-properties fo:font-weight="bold"/></style:style>
    <style:page-layout style:name="L"/>
  </office:automatic-styles>
  <office:master-styles><style:master-page style:name="Standard" style:page-layout-name="L">
    <style:header><text:p>Acme header</text:p></style:header><style:footer><text:p>Acme footer</text:p></style:footer>
  </style:master-page></office:master-styles>
  <office:body><office:text>
    <text:p>Dear <text:span text:style-name="B">Ac</text:span>me, ACME and Acmeville</text:p>
    <text:p>Pay $5.00 (net) or 5x00 ^p resume résumé<text:note text:note-class="footnote"><text:note-body>
      <text:p>Acme note</text:p></text:note-body></text:note></text:p>
    <table:table><table:table-column/>
      <table:table-row><table:table-cell><text:p>Acme cell</text:p></table:table-cell></table:table-row>
    </table:table>
    <text:p>One</text:p><text:p>Two</text:p><text:p>Three</text:p>
  </office:text></office:body>`;

export const TRACKED = `<office:body><office:text>
  <text:tracked-changes text:track-changes="true"/><text:p>a cat</text:p>
  <table:table><table:table-column/>
    <table:table-row><table:table-cell><text:p>cat</text:p></table:table-cell></table:table-row>
  </table:table>
</office:text></office:body>`;

const cell = (text, more = '') => `<table:table-cell ${more}><text:p>${text}</text:p></table:table-cell>`;
const row = (cells, more = '') => `<table:table-row ${more}>${cells}</table:table-row>`;
const sheet = (name, middle, more = '') =>
  `<table:table table:name="${name}" ${more}>
    ${row(cell('Name') + cell('Note'))}${row(cell('c') + cell('x'))}${middle}${row(cell('a') + cell('z'))}
  </table:table>`;

export const AWKWARD_SHEETS = `<office:body><office:spreadsheet>
  ${sheet('protected', '', 'table:protected="true"')}
  ${sheet('merged', row(`${cell('b', 'table:number-columns-spanned="2"')}<table:covered-table-cell/>`))}
  ${sheet('hidden', row(cell('b') + cell('y'), 'table:visibility="collapse"'))}
</office:spreadsheet></office:body>`;

const frame = (kind, y, height, text = '') =>
  `<draw:frame presentation:class="${kind}" presentation:style-name="P" svg:x="2cm" svg:y="${y}cm" svg:width="24cm" svg:height="${height}cm">
    <draw:text-box><text:p>${text}</text:p></draw:text-box></draw:frame>`;
const MASTERS = { Cover: frame('title', 8, 4), Body: frame('title', 1, 3) + frame('outline', 5, 14) };

/** A deck with a slide for each of these masters, that of the first one last. */
export const deckWith = (...masters) => `
  <office:styles/>
  <office:automatic-styles><style:page-layout style:name="L">
    <style:page-layout-properties fo:page-width="28cm" fo:page-height="21cm"/>
  </style:page-layout></office:automatic-styles>
  <office:master-styles>${masters
    .map(
      (name) =>
        `<style:master-page style:name="${name}" style:page-layout-name="L">${MASTERS[name]}</style:master-page>`,
    )
    .join('')}</office:master-styles>
  <office:body><office:presentation>
    ${masters
      .toReversed()
      .map(
        (name) =>
          `<draw:page draw:master-page-name="${name}">${MASTERS[name].replaceAll('<text:p>', `<text:p>${name}`)}</draw:page>`,
      )
      .join('')}
  </office:presentation></office:body>`;
