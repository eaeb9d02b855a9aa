import { Base } from '../../shared/base/base.ts'
import type { ReadOptions } from '../../shared/formats/intake.ts'
import { MAP_LIMITS } from '../../shared/formats/read.ts'
import type { Remark } from '../../shared/formats/remarks.ts'
import type { Log } from '../log/log.ts'
import { exists } from '../log/refusals.ts'
import { shareBase } from '../runtime/bases.ts'
import { checkName } from './names.ts'
import { type Progress, withProgress } from './progress.ts'
import { readBase } from './read-file.ts'

interface ImportOptions extends ReadOptions {
  /** Hears, once the workspace exists, of what in the file was left out, changed or assumed. */
  onRemark?(remark: Remark): void
}

/** Makes a workspace of a file, whole or not at all. */
export async function importFile(
  log: Log,
  name: string,
  path: string,
  onProgress: (progress: Progress) => void,
  options: ImportOptions = {},
): Promise<void> {
  await withProgress(path, onProgress, (chunks) => importStream(log, name, chunks, undefined, options))
}

/**
 * Nothing is stored until all of the stream has been read and found good. An empty one gives an empty map.
 * The services share the base that is returned, for as long as someone holds it, and need not read it back.
 */
export async function importStream(
  log: Log,
  name: string,
  stream: AsyncIterable<Uint8Array>,
  unpackedBytes = MAP_LIMITS.unpackedBytes,
  { onRemark, ...options }: ImportOptions = {},
): Promise<Base> {
  checkName(name)
  // The log has the last word on this. Asking first spares a long upload.
  if ((await log.list()).includes(name)) throw exists(name)
  const { bytes, remarks } = await readBase(stream, unpackedBytes, options, true)
  const base = Base.adopt(bytes)
  await log.create(name, bytes, async ({ id }) => void shareBase(id, base))
  for (const remark of remarks) onRemark?.(remark)
  return base
}
