import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

export default defineConfig(
  { ignores: ['dist/', '**/.sidereal/'] },
  js.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: {
      curly: ['error', 'multi-line'],
      // Only what the SDK exports is public. What else we need of it is in workers/sandbox/.
      'no-restricted-imports': ['error', { patterns: ['@temporalio/*/*'] }],
      'no-sequences': ['error', { allowInParentheses: false }],
      'no-unused-vars': ['error', { ignoreRestSiblings: true }],
    },
  },
  { files: ['servers/browser/page/*.js'], languageOptions: { globals: globals.browser } },
  {
    files: ['**/*.{ts,tsx}'],
    ignores: ['examples/', 'test/'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: { '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true }] },
  },
  { files: ['workers/sandbox/*.ts'], rules: { 'no-restricted-imports': 'off' } },
  {
    // All the workflows of a worker share these modules.
    files: ['{workflows,constellation,pipeline}/**/*.ts'],
    ignores: ['workflows/converters.ts'],
    rules: {
      'no-restricted-syntax': [
        'error',
        ...[
          'VariableDeclaration[kind=let]',
          'VariableDeclaration > * > NewExpression[callee.name=/^(Map|Set)$/][arguments.length=0]',
        ].map((state) => ({
          selector: `:matches(Program, Program > ExportNamedDeclaration) > ${state}`,
          message: 'State in a module would leak from one workflow into another.',
        })),
      ],
    },
  },
  {
    files: ['{examples,test}/**/*.ts'],
    extends: [typescript.configs.recommended, typescript.configs.disableTypeChecked],
  },
);
