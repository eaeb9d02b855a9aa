import { createHash } from 'node:crypto'
import { readdir, stat } from 'node:fs/promises'
import { join } from 'node:path'
import { MANIFEST } from '../package/archive.ts'

/** Code, translations and presets. Other files may be ones that the plugin writes, and must not restart it. */
const SOURCE = /\.([cm]?[jt]s|po|mo|xml)$|^package(-lock)?\.json$/
const NOT_SOURCE = /^\.|\.test\.[cm]?[jt]s$|^(node_modules|wayloom-data|plugin-data|plugin-cache)$/
/** A folder is looked through twice a second, so only this many of its entries are. */
const MAX_ENTRIES = 2000

/** Differs once the file has changed. Undefined if there is no such file. */
export async function stampOf(path: string): Promise<string | undefined> {
  const found = await stat(path).catch(() => undefined)
  return found?.isFile() ? `${found.ino}/${found.size}/${found.mtimeMs}` : undefined
}

/** Differs once a plugin's manifest or any of its sources has changed. Undefined if the folder has no manifest. */
export async function stampOfSources(folder: string): Promise<string | undefined> {
  const manifest = await stampOf(join(folder, MANIFEST))
  if (!manifest) return undefined
  const [folders, files] = [[folder], [] as string[]]
  let left = MAX_ENTRIES
  for (const parent of folders) {
    const entries = await readdir(parent, { withFileTypes: true }).catch(() => [])
    for (const entry of entries.slice(0, left)) {
      if (NOT_SOURCE.test(entry.name)) continue
      if (entry.isDirectory()) folders.push(join(parent, entry.name))
      else if (SOURCE.test(entry.name)) files.push(join(parent, entry.name))
    }
    left -= entries.length
    if (left <= 0) break
  }
  const stamps = await Promise.all(files.sort().map(stampOf))
  return createHash('sha256')
    .update(JSON.stringify([manifest, files, stamps]))
    .digest('hex')
}
