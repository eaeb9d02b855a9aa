import { promisify } from 'node:util'
import { gunzip, gzip } from 'node:zlib'
import type { WorkspaceLog } from './log.ts'

/**
 * Snapshots only make replay short. One that is missing, damaged (gzip has a checksum) or of a newer
 * format is passed over, and the log is read from further back.
 */
const FORMAT = 2

export interface Snapshot<State> {
  readonly seq: number
  readonly state: State
  readonly bytes: Uint8Array
}

export async function saveSnapshot<State>(
  log: WorkspaceLog,
  name: string,
  snapshot: Snapshot<State>,
): Promise<void> {
  // JSON holds no raw line feed, so the first one ends it.
  const head = `${JSON.stringify({ format: FORMAT, seq: snapshot.seq, state: snapshot.state })}\n`
  const packed = await promisify(gzip)(Buffer.concat([Buffer.from(head), snapshot.bytes]), { level: 1 })
  await log.blobs.put(`snapshot/${name}`, packed)
}

export async function loadSnapshot<State>(
  log: WorkspaceLog,
  name: string,
): Promise<Snapshot<State> | undefined> {
  try {
    const packed = await log.blobs.get(`snapshot/${name}`)
    if (!packed) return undefined
    const data = await promisify(gunzip)(packed)
    const end = data.indexOf(10)
    const { format, seq, state } = JSON.parse(data.toString('utf8', 0, end))
    if (!(format <= FORMAT) || seq > (await log.head())) return undefined
    return { seq, state, bytes: data.subarray(end + 1) }
  } catch {
    return undefined
  }
}
