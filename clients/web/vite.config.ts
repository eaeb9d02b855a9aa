import { createHash } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { defineConfig, type Plugin } from 'vite'

const beside = (path: string): string => fileURLToPath(new URL(path, import.meta.url))
const WORKER = 'service-worker'
const EXAMPLE = 'examples/light-client.html'

/** Tells the service worker which files to keep, and puts the example beside the editor. */
const finish: Plugin = {
  name: 'wayloom',
  enforce: 'post',
  generateBundle(_, bundle) {
    const files = Object.keys(bundle).filter((file) => file.startsWith('editor/'))
    const name = createHash('sha256').update(files.join()).digest('hex').slice(0, 12)
    const worker = bundle[`${WORKER}.js`]
    if (worker.type === 'chunk')
      worker.code = `const BUILD = ${JSON.stringify({ name, files })};\n${worker.code}`
    this.emitFile({ type: 'asset', fileName: EXAMPLE, source: readFileSync(beside(`../../${EXAMPLE}`)) })
  },
}

export default defineConfig({
  // Relative, so that the editor works under whatever path a proxy gives the server.
  base: './',
  plugins: [finish],
  build: {
    outDir: beside('../../dist/web'),
    emptyOutDir: true,
    assetsDir: 'editor',
    // MapLibre alone is over a megabyte.
    chunkSizeWarningLimit: 2500,
    reportCompressedSize: false,
    license: { fileName: 'editor/licences.txt' },
    rolldownOptions: {
      // The SDK loads the presets' code lazily, and the editor needs it anyway.
      checks: { ineffectiveDynamicImport: false },
      input: { index: beside('index.html'), [WORKER]: beside(`${WORKER}.ts`) },
      output: { entryFileNames: ({ name }) => (name === WORKER ? '[name].js' : 'editor/[name]-[hash].js') },
    },
  },
})
