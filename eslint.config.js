import js from '@eslint/js';
import { defineConfig, globalIgnores } from 'eslint/config';
import globals from 'globals';

export default defineConfig(
  globalIgnores(['**/bin/', '**/obj/', '**/dist/', 'artifacts/', '.tools/']),
  js.configs.recommended,
  { files: ['*.js', 'tests/**/*.js'], languageOptions: { globals: globals.node } },
);
