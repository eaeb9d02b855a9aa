import { fileURLToPath } from 'node:url'
import { gzipSync } from 'node:zlib'
import { build } from 'esbuild'
import { expect, test } from 'vitest'

test("a page that connects loads none of zod's other languages, nor presets until it asks for them", async () => {
  const { metafile, outputFiles } = await build({
    stdin: {
      contents: "import { connect } from './clients/sdk/index.ts'; globalThis.connect = connect",
      resolveDir: fileURLToPath(new URL('../..', import.meta.url)),
    },
    ...{
      bundle: true,
      minify: true,
      splitting: true,
      format: 'esm',
      outdir: 'out',
      write: false,
      metafile: true,
    },
  })
  const { outputs } = metafile
  const atOnce = new Set(['out/stdin.js'])
  for (const name of atOnce) {
    for (const { path, kind } of outputs[name].imports) if (kind === 'import-statement') atOnce.add(path)
  }
  const sources = [...atOnce].flatMap((name) =>
    Object.entries(outputs[name].inputs).flatMap(([path, { bytesInOutput }]) =>
      bytesInOutput > 0 ? [path] : [],
    ),
  )
  expect(sources.filter((path) => /zod.v4.(locales|classic)|re2js/.test(path))).toEqual([
    expect.stringMatching(/locales.en\.js$/),
  ])
  const loaded = outputFiles.filter(({ path }) => [...atOnce].some((name) => path.endsWith(name)))
  expect(loaded.reduce((sum, { contents }) => sum + gzipSync(contents).length, 0)).toBeLessThan(95_000)
})
