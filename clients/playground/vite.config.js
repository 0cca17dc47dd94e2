import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { defineConfig } from 'vite';

// Vite's list of licences covers scripts only.
const fontLicense = {
  name: 'font-license',
  generateBundle() {
    const source = readFileSync(createRequire(import.meta.url).resolve('@fontsource-variable/inter/LICENSE'));
    this.emitFile({ type: 'asset', fileName: 'font-license.txt', source });
  },
};

export default defineConfig({
  base: '/playground/',
  plugins: [fontLicense],
  build: {
    assetsDir: '',
    // The Content-Security-Policy refuses data URLs.
    assetsInlineLimit: 0,
    chunkSizeWarningLimit: 1024,
    license: { fileName: 'licenses.txt' },
    reportCompressedSize: false,
    rolldownOptions: {
      input: ['index.html', 'signed-in.html'],
      checks: { moduleLevelDirective: false, pluginTimings: false },
    },
  },
  server: { proxy: { '^/(agents|threads|tickets)': { target: 'http://localhost:8765', ws: true } } },
});
