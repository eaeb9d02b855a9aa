import { readFile } from 'node:fs/promises'
import { basename, join } from 'node:path'
import { Refusal } from '../../shared/model/refusal.ts'
import type { Reply } from '../../shared/protocol/route.ts'
import { Archive } from './package/archive.ts'
import { ifMissing } from './package/json-file.ts'
import { MAX_ICON_BYTES } from './package/package.ts'
import type { Installed } from './repository/runtime.ts'

/** Not under `/v1/plugins/:id`, where every path is the plugin's own. */
export const ICONS = '/v1/plugin-icons'

/** An SVG that is opened as a page must not run or fetch anything. */
const HEADERS = {
  'content-security-policy': "default-src 'none'; style-src 'unsafe-inline'; img-src data:; sandbox",
  'cache-control': 'private, max-age=60',
}

/** Read from the package, since a plugin that is disabled has not been unpacked. */
export async function iconOf({ id, source, path, manifest }: Installed): Promise<Reply> {
  const icon = manifest?.icon
  const file = icon && (await readFile(source === 'zip' ? path : join(path, icon)).catch(ifMissing))
  const body = file && source === 'zip' ? new Archive(file, basename(path)).read(icon, MAX_ICON_BYTES) : file
  if (!icon || !body) throw new Refusal('icon-not-found', `The plugin ${id} has no icon`, { status: 404 })
  return { type: /\.svg$/i.test(icon) ? 'image/svg+xml' : 'image/png', headers: HEADERS, body }
}
