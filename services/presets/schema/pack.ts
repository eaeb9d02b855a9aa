import { copyFile, mkdir, readdir, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { gzip } from 'node:zlib'
import { ICON_SETS, installedFiles, PACKED, packageFolder, SCHEMA_PACKAGE } from './files.ts'

/** A step of the build: copies what Wayloom uses of the schema and the icon sets, with their licences. */
export async function packSchema(project: string): Promise<void> {
  const from = join(project, 'package.json')
  const files = await installedFiles(from)
  const write = async (name: string, content: unknown): Promise<void> =>
    writeFile(join(PACKED, `${name}.json.gz`), await promisify(gzip)(JSON.stringify(content)))
  for (const folder of ['translations', 'licences']) await mkdir(join(PACKED, folder), { recursive: true })

  const schema = await files.schema()
  await write('schema', schema)
  const icons: [string, string | undefined][] = []
  for (const name of schema.icons) icons.push([name, await files.icon(name)])
  await write('icons', icons)
  await Promise.all(files.languages.map(async (one) => write(`translations/${one}`, await files.texts(one))))

  for (const name of new Set([SCHEMA_PACKAGE, ...Object.values(ICON_SETS).map(([set]) => set)])) {
    const folder = packageFolder(name, from)
    const licence = (await readdir(folder)).find((file) => file.startsWith('LICENSE'))
    if (!licence) throw new Error(`${name} has no licence file to go with its data`)
    await copyFile(join(folder, licence), join(PACKED, 'licences', `${name.split('/')[1]}.txt`))
  }
}
