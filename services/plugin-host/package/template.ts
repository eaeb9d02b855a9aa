import { existsSync } from 'node:fs'
import { cp, readdir, readFile, writeFile } from 'node:fs/promises'
import { basename, join, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { Refusal } from '../../../shared/model/refusal.ts'
import { MANIFEST } from './archive.ts'
import { checked, ifMissing } from './json-file.ts'
import { idSchema } from './manifest.ts'

const TEMPLATE = fileURLToPath(new URL('../../../plugins/template', import.meta.url))

/** The plugin's id is the folder's name. */
export async function createFromTemplate(folder: string, serverVersion: string): Promise<void> {
  const id = checked(idSchema, basename(resolve(folder)), 'invalid-plugin', `The name ${folder}`)
  if (existsSync(folder) && (await readdir(folder).catch(ifMissing))?.length !== 0)
    throw new Refusal('folder-exists', `${folder} is there already, and is not an empty folder`)
  await cp(TEMPLATE, folder, { recursive: true })
  const manifest = JSON.parse(await readFile(join(folder, MANIFEST), 'utf8'))
  const minServerVersion = serverVersion.split(/[-+]/)[0]
  await writeFile(
    join(folder, MANIFEST),
    `${JSON.stringify({ ...manifest, id, minServerVersion }, null, 2)}\n`,
  )
}
