import { defineConfig } from 'vite';

export default defineConfig({
  base: '/playground/',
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
