import js from '@eslint/js';
import html from 'eslint-plugin-html';
import reactHooks from 'eslint-plugin-react-hooks';
import { defineConfig, globalIgnores } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

export default defineConfig(
  globalIgnores(['**/bin/', '**/obj/', '**/dist/', 'artifacts/', '.tools/']),
  js.configs.recommended,
  { files: ['*.js', 'clients/*/*.js', 'docs/samples/*.js', 'tests/**/*.js'], languageOptions: { globals: globals.node } },
  { files: ['tests/node/browser/*.js'], languageOptions: { globals: globals.browser } },
  { files: ['docs/samples/*.html'], plugins: { html }, languageOptions: { globals: globals.browser } },
  {
    files: ['clients/**/*.{ts,tsx}'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
  },
  { files: ['clients/playground/src/**/*.{ts,tsx}'], extends: [reactHooks.configs.flat.recommended] },
  { files: ['src/LiveServer.Cli/Traces/*.js'], languageOptions: { globals: globals.browser } },
);
