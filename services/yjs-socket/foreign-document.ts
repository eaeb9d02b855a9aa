import * as Y from 'yjs'
import { SerialQueue } from '../../shared/concurrency/serial-queue.ts'
import { epochMark, epochOfMark, marksIn } from '../../shared/crdt/epoch-mark.ts'
import { decodeStateVector, malformed } from '../../shared/crdt/integrate.ts'
import { baseValue } from '../../shared/crdt/stock-write.ts'
import { type KeptWrite, type Received, unsentWrites } from '../../shared/crdt/unsent-writes.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import type { StockUpdate } from '../../shared/protocol/writer.ts'
import { EMPTY_UPDATE } from '../../shared/protocol/yjs-wire.ts'
import type { WorkspaceLog } from '../log/log.ts'
import { MapState } from '../runtime/map-state.ts'
import { type EndedEpoch, loadEndedEpoch } from '../runtime/stock-clients.ts'
import { inThread } from '../runtime/thread.ts'
import type { Place } from './peer.ts'
import type { Room } from './room.ts'
import type { UnsentReader } from './unsent-worker.ts'

/** A stock client's document is **foreign** if it was filled in another epoch, or by another workspace. */

/** Bytes of updates. A smaller document is read in less time than a thread takes to start. */
const READ_IN_THREAD = 64 * 1024
const READ_MS = 60_000
/** A document that has been in use across more epochs than this is treated as one of another workspace. */
const MAX_MARKS = 16

export async function isForeign(room: Room, stateVector: Uint8Array): Promise<boolean> {
  const has = decodeStateVector(stateVector)
  const marks = marksIn(has)
  if (marks.length === 0) return room.epoch.number > 0 && (await sharedEpoch(room.log, has, 0)) !== undefined
  // It may have come from a server that is further on.
  if (marks.some((mark) => epochOfMark(mark) > room.epoch.number)) await room.reach()
  const current = epochMark(room.log.id, room.epoch.number)
  return marks.some(({ client }) => client !== current.client)
}

/** Makes an edit of what the document had not sent. `updates` begin with the whole of it. */
export async function keepUnsent(
  { room, writer }: Place,
  from: Pick<StockUpdate, 'actor' | 'session' | 'client'>,
  updates: readonly Uint8Array[],
): Promise<void> {
  const { log } = room
  const stateVector = stateVectorOf(updates[0])
  const now = await writer.overlay(log.name)
  const has = decodeStateVector(stateVector)
  const { epochs, allKnown } = await epochsOf(log, has, now.epoch.number)
  const received: Received = {
    epochs: epochs.map(({ snapshot }) => snapshot),
    stateVector: now.stateVector,
    own: allKnown ? undefined : [from.client ?? []].flat(),
  }
  const found = await read(updates, received)
  if (found.length === 0) return
  const [oldest] = epochs
  const writes = oldest ? await withOriginals(log, oldest, found) : found
  const present = haveCommonWriter(has, decodeStateVector(now.stateVector))
    ? [now.epoch.start, now.seq]
    : [0, 0]
  const [after, until] = oldest ? [oldest.start, oldest.end] : present
  await writer.applyUpdate(log.name, {
    ...from,
    update: EMPTY_UPDATE,
    stateVector,
    unsent: { writes, after, until },
  })
}

type StateVector = ReadonlyMap<number, number>

const haveCommonWriter = (one: StateVector, other: StateVector): boolean =>
  [...one.keys()].some((client) => other.has(client))

/**
 * An ended epoch that the document has been part of without having its mark: format 1 marked no documents, and a
 * restored workspace has other marks than its original. Writers in common show it.
 */
async function sharedEpoch(
  log: WorkspaceLog,
  has: StateVector,
  number: number,
): Promise<EndedEpoch | undefined> {
  const epoch = has.size > 0 ? await loadEndedEpoch(log, number) : undefined
  return epoch && haveCommonWriter(has, Y.decodeSnapshot(epoch.snapshot).sv) ? epoch : undefined
}

/** The ended epochs of this workspace that the document has been part of, oldest first. */
async function epochsOf(
  log: WorkspaceLog,
  has: StateVector,
  current: number,
): Promise<{ epochs: EndedEpoch[]; allKnown: boolean }> {
  const marks = marksIn(has).filter(({ client }) => client !== epochMark(log.id, current).client)
  const ours = marks.filter((mark) => epochMark(log.id, epochOfMark(mark)).client === mark.client)
  const marked = new Set(ours.map(epochOfMark))
  const numbers = [...new Set([0, ...marks.map(epochOfMark)])].sort((a, b) => a - b).slice(0, MAX_MARKS)
  const loaded = await Promise.all(
    numbers.map((number) =>
      marked.has(number) ? loadEndedEpoch(log, number) : sharedEpoch(log, has, number),
    ),
  )
  const epochs = loaded.filter((epoch) => epoch !== undefined)
  return { epochs, allKnown: epochs.filter(({ number }) => marked.has(number)).length === marks.length }
}

/** To delete a register is to go back to the base that the client knew. */
async function withOriginals(
  log: WorkspaceLog,
  epoch: EndedEpoch,
  writes: KeptWrite[],
): Promise<KeptWrite[]> {
  const isDeletion = ({ value, lost }: KeptWrite): boolean => value === undefined && !lost
  if (!writes.some(isDeletion)) return writes
  const { graph } = await MapState.load(log, epoch.folded)
  return writes.map((write) => (isDeletion(write) ? { ...write, original: baseValue(write, graph) } : write))
}

const reading = new SerialQueue()

/** After a compaction all clients come at once, so their documents are read one at a time. */
function read(updates: readonly Uint8Array[], received: Received): Promise<KeptWrite[]> {
  const small = updates.reduce((sum, { length }) => sum + length, 0) < READ_IN_THREAD
  const tooCostly = (): Refusal =>
    new Refusal('document-too-large', 'The document is too large to look through', { status: 413 })
  const file = new URL('./unsent-worker.js', import.meta.url)
  return reading.run(async () => {
    await new Promise(setImmediate)
    if (small) return unsentWrites(updates, received)
    return inThread<UnsentReader, KeptWrite[]>(file, { tooCostly, timeoutMs: READ_MS }, (line) =>
      line.call('unsentWrites', updates, received),
    )
  })
}

function stateVectorOf(update: Uint8Array): Uint8Array {
  try {
    return Y.encodeStateVectorFromUpdate(update)
  } catch {
    throw malformed('bytes that do not decode')
  }
}
