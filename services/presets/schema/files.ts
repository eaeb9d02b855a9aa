import { existsSync } from 'node:fs'
import { readdir, readFile } from 'node:fs/promises'
import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { gunzip } from 'node:zlib'
import type { IdPreset, IdSchema, IdTexts } from './id-format.ts'

/** iD's tagging schema and its icons, wherever they are kept. */
export interface SchemaFiles {
  readonly languages: readonly string[]
  schema(): Promise<IdSchema>
  texts(language: string): Promise<IdTexts>
  /** The SVG of an icon such as `maki-bakery`. */
  icon(name: string): Promise<string | undefined>
}

/** Where a build keeps what it takes from the packages, which an installed Wayloom does not have. */
export const PACKED = fileURLToPath(new URL('./packed', import.meta.url))

export const SCHEMA_PACKAGE = '@openstreetmap/id-tagging-schema'

/** By the prefix of an icon's name, its package and its folder there. */
export const ICON_SETS: Readonly<Record<string, readonly [string, string]>> = {
  maki: ['@mapbox/maki', 'icons'],
  temaki: ['@rapideditor/temaki', 'icons'],
  fas: ['@fortawesome/fontawesome-free', 'svgs/solid'],
  far: ['@fortawesome/fontawesome-free', 'svgs/regular'],
}

export function schemaFiles(): Promise<SchemaFiles> {
  return existsSync(PACKED) ? packedFiles() : installedFiles(import.meta.url)
}

async function packedFiles(): Promise<SchemaFiles> {
  const read = async <Content>(name: string): Promise<Content> =>
    JSON.parse(String(await promisify(gunzip)(await readFile(join(PACKED, `${name}.json.gz`)))))
  let icons: Promise<Map<string, string>> | undefined
  return {
    languages: (await readdir(join(PACKED, 'translations'))).map((file) => file.replace('.json.gz', '')),
    schema: () => read('schema'),
    texts: (language) => read(`translations/${language}`),
    icon: async (name) => {
      icons ??= read<[string, string][]>('icons').then((entries) => new Map(entries))
      return (await icons).get(name)
    },
  }
}

/** The folder of a package, as the module or folder `from` would find it. */
export function packageFolder(name: string, from: string): string {
  const folders = createRequire(from).resolve.paths(name) ?? []
  const manifest = folders.map((folder) => join(folder, name, 'package.json')).find(existsSync)
  if (!manifest) throw new Error(`${name} is not installed: run npm install --include=dev`)
  return dirname(manifest)
}

/** Reads the development dependencies themselves: for a build, and for running from source. */
export async function installedFiles(from: string): Promise<SchemaFiles> {
  const dist = join(packageFolder(SCHEMA_PACKAGE, from), 'dist')
  const read = async (name: string): Promise<Record<string, unknown>> =>
    JSON.parse(await readFile(join(dist, `${name}.min.json`), 'utf8'))
  const texts = async (language: string): Promise<IdTexts> =>
    ((await read(`translations/${language}`))[language] as { presets?: IdTexts }).presets ?? {}
  const iconPaths = new Map<string, string>()
  for (const [prefix, [name, inside]] of Object.entries(ICON_SETS)) {
    const folder = join(packageFolder(name, from), inside)
    for (const file of await readdir(folder))
      iconPaths.set(`${prefix}-${file.replace('.svg', '')}`, join(folder, file))
  }
  const files = await readdir(join(dist, 'translations'))
  return {
    languages: files.flatMap((file) => /^(?!index\.|en[.-])([\w-]+)\.min\.json$/.exec(file)?.[1] ?? []),
    texts,
    schema: async () => {
      const [presets, fields, english] = await Promise.all([read('presets'), read('fields'), texts('en')])
      const named = new Set(Object.values(presets).map((preset) => (preset as IdPreset).icon))
      return {
        presets,
        fields,
        english,
        icons: [...iconPaths.keys()].filter((n) => named.has(n)),
      } as IdSchema
    },
    icon: async (name) => {
      const path = iconPaths.get(name)
      return path && readFile(path, 'utf8')
    },
  }
}
