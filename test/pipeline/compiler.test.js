import { readFileSync } from 'node:fs';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { packageFile } from '../../common/package.ts';

test('the compiler refuses a broken chain, naming the field, and accepts a whole one', () => {
  const file = packageFile('test/pipeline/chains.ts');
  const { compilerOptions } = JSON.parse(readFileSync(packageFile('tsconfig.json'), 'utf8'));
  const program = ts.createProgram(
    [file],
    ts.convertCompilerOptionsFromJson(compilerOptions, packageFile('.')).options,
  );
  const source = program.getSourceFile(file);

  const errors = program.getSemanticDiagnostics(source).map(({ start, messageText }) => ({
    line: source.getLineAndCharacterOfPosition(start).line,
    message: ts.flattenDiagnosticMessageText(messageText, ' '),
  }));
  const expected = source.text.split('\n').flatMap((text, line) => {
    const [, words] = text.split('// refused: ');
    return words ? { line, message: expect.stringContaining(words) } : [];
  });
  expect(expected).toHaveLength(6);
  expect(errors).toEqual(expected);
});
