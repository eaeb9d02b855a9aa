import { existsSync, readFileSync } from 'node:fs'

const BUILT = new URL('./assets/resample.wasm', import.meta.url)
const SOURCE = new URL('./assets/resample.wat', import.meta.url)

/** Only sources that run unbuilt, as in the tests, come here. So wabt is a development dependency. */
async function assemble(): Promise<Uint8Array<ArrayBuffer>> {
  const wabt = await (await import('wabt')).default()
  return Uint8Array.from(wabt.parseWat('resample.wat', readFileSync(SOURCE, 'utf8')).toBinary({}).buffer)
}

/** The tiler's inner loops, compiled. */
export const kernels = new WebAssembly.Module(existsSync(BUILT) ? readFileSync(BUILT) : await assemble())
