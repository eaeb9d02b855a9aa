import { readdir, readFile } from 'node:fs/promises'
import { extname, join, sep } from 'node:path'

export interface WebFile {
  readonly type: string
  readonly body: Buffer
}

const TYPES = new Map([
  ['.html', 'text/html; charset=utf-8'],
  ['.js', 'text/javascript; charset=utf-8'],
  ['.mjs', 'text/javascript; charset=utf-8'],
  ['.css', 'text/css; charset=utf-8'],
  ['.svg', 'image/svg+xml'],
  ['.txt', 'text/plain; charset=utf-8'],
])

/**
 * A build's files by path, and none if there is no build. Held in memory, so that no request names a path
 * on disk, and a rebuild under a running server cannot hand out half of each version.
 */
export async function readBuild(folder: string): Promise<Map<string, WebFile>> {
  const paths = await readdir(folder, { recursive: true }).catch((error: NodeJS.ErrnoException) => {
    if (error.code === 'ENOENT') return []
    throw error
  })
  const files = new Map<string, WebFile>()
  for (const path of paths) {
    const type = TYPES.get(extname(path))
    if (type) files.set(path.replaceAll(sep, '/'), { type, body: await readFile(join(folder, path)) })
  }
  return files
}
