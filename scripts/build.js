import { execFileSync } from 'node:child_process'
import { chmodSync, cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, join, resolve } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import loadWabt from 'wabt'

const root = fileURLToPath(new URL('..', import.meta.url))
const out = resolve(process.argv[2] ?? join(root, 'dist'))

function run(name, program, ...args) {
  const manifest = createRequire(import.meta.url).resolve(`${name}/package.json`)
  execFileSync(process.execPath, [join(dirname(manifest), 'bin', program), ...args], {
    cwd: root,
    stdio: 'inherit',
  })
}

/** What the code reads at run time lies beside it, under these names. */
const ASSETS = ['assets', 'template', 'locales', 'plugin.json']

function copyAssets(folder) {
  for (const entry of readdirSync(join(root, folder), { withFileTypes: true })) {
    const path = join(folder, entry.name)
    if (ASSETS.includes(entry.name)) cpSync(join(root, path), join(out, path), { recursive: true })
    else if (entry.isDirectory()) copyAssets(path)
  }
}

/** Writes NAME.wasm into the build for a NAME.wat among the sources. */
async function assemble(path) {
  const parsed = (await loadWabt()).parseWat(path, readFileSync(join(root, path), 'utf8'))
  writeFileSync(join(out, path.replace(/wat$/, 'wasm')), parsed.toBinary({}).buffer)
}

rmSync(out, { recursive: true, force: true })
run('typescript', 'tsc', '-p', 'tsconfig.build.json', '--outDir', out)
for (const folder of ['shared', 'services', 'plugins']) copyAssets(folder)
await assemble('services/panorama/image-worker/assets/resample.wat')
const { packSchema } = await import(pathToFileURL(join(out, 'services/presets/schema/pack.js')))
await packSchema(root)
run(
  'vite',
  'vite.js',
  'build',
  'clients/web',
  '--outDir',
  join(out, 'web'),
  '--emptyOutDir',
  '--logLevel',
  'warn',
)
chmodSync(join(out, 'services/app/main.js'), 0o755)
// Last, so that a build that failed half way is not taken for a whole one.
writeFileSync(join(out, 'built'), '')
