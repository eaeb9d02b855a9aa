import { existsSync } from 'node:fs'
import { cp, mkdir, readdir, readFile, symlink, writeFile } from 'node:fs/promises'
import { createRequire } from 'node:module'
import { basename, dirname, join, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { Refusal } from '../../../shared/model/refusal.ts'
import { MANIFEST } from './archive.ts'
import { checked, ifMissing, writeJson } from './json-file.ts'
import { idSchema } from './manifest.ts'

const TEMPLATE = fileURLToPath(new URL('../../../plugins/template', import.meta.url))

/** The server strips the types as it loads a plugin, so the compiler only checks them. */
const TSCONFIG = {
  compilerOptions: {
    target: 'es2023',
    module: 'nodenext',
    strict: true,
    noEmit: true,
    allowImportingTsExtensions: true,
    erasableSyntaxOnly: true,
    verbatimModuleSyntax: true,
    skipLibCheck: true,
  },
}

const NPMRC = '# Otherwise each install would build the linked Wayloom again.\nignore-scripts=true\n'

/** The plugin's id is the folder's name. */
export async function createFromTemplate(
  folder: string,
  serverVersion: string,
  typescript = false,
): Promise<void> {
  const id = checked(idSchema, basename(resolve(folder)), 'invalid-plugin', `The name ${folder}`)
  if (existsSync(folder) && (await readdir(folder).catch(ifMissing))?.length !== 0)
    throw new Refusal('folder-exists', `${folder} is there already, and is not an empty folder`)
  const entry = typescript ? 'index.ts' : 'index.js'
  await cp(join(TEMPLATE, typescript ? 'typescript' : '', entry), join(folder, entry))
  for (const name of ['locales', 'plugin.test.js'])
    await cp(join(TEMPLATE, name), join(folder, name), { recursive: true })
  const manifest = JSON.parse(await readFile(join(TEMPLATE, MANIFEST), 'utf8'))
  const minServerVersion = serverVersion.split(/[-+]/)[0]
  await writeJson(join(folder, MANIFEST), { ...manifest, id, entry, minServerVersion })
  if (typescript) await writeJson(join(folder, 'tsconfig.json'), TSCONFIG)
  await writeNpmFiles(folder, id, typescript)
}

/** The plugin depends on this very Wayloom, by a link, so that its test runs with nothing to install. */
async function writeNpmFiles(folder: string, name: string, typescript: boolean): Promise<void> {
  const require = createRequire(import.meta.url)
  const wayloom = dirname(require.resolve('wayloom/package.json'))
  const { devDependencies: tools } = require('wayloom/package.json')
  await writeJson(join(folder, 'package.json'), {
    name,
    private: true,
    type: 'module',
    scripts: { test: 'node --test', ...(typescript && { typecheck: 'tsc' }) },
    devDependencies: { wayloom: `file:${wayloom}`, ...(typescript && { typescript: tools.typescript }) },
  })
  await writeFile(join(folder, '.npmrc'), NPMRC)
  await writeFile(join(folder, '.gitignore'), 'node_modules\nwayloom-data\nplugin-settings.json\n*.zip\n')
  await mkdir(join(folder, 'node_modules'))
  // On a disk with no links, `npm install` has to do.
  await symlink(wayloom, join(folder, 'node_modules', 'wayloom'), 'junction').catch(() => undefined)
}
