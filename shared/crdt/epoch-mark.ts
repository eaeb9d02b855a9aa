import * as encoding from 'lib0/encoding'
import * as Y from 'yjs'

/**
 * What tells the documents of different epochs and workspaces apart. Each stock client is given one struct with no
 * content, under a client id made from the workspace and the epoch, and longer than any real writer's run. It shows
 * in the client's state vector and updates from then on, and in nothing that the application sees. The server's
 * own document never holds it, so a restored copy has another mark.
 */
export interface Mark {
  readonly client: number
  readonly clock: number
}

/** A mark's clock is this plus the number of its epoch. */
const MARK_CLOCK = 2 ** 30

export const isMarkClock = (clock: number): boolean => clock >= MARK_CLOCK
export const epochOfMark = ({ clock }: Mark): number => clock - MARK_CLOCK

export function epochMark(workspaceId: string, epoch: number): Mark {
  // FNV-1a. Clients keep the result, so it must never change.
  let hash = 0x811c9dc5
  for (const letter of `${workspaceId}/${epoch}`) hash = Math.imul(hash ^ letter.charCodeAt(0), 0x01000193)
  return { client: hash >>> 0, clock: MARK_CLOCK + epoch }
}

export function marksIn(stateVector: ReadonlyMap<number, number>): Mark[] {
  return [...stateVector].flatMap(([client, clock]) => (isMarkClock(clock) ? { client, clock } : []))
}

/** The update that gives a document the mark. */
export function markUpdate({ client, clock }: Mark): Uint8Array {
  const GC = 0
  // One writer with one struct from clock 0, and no deletions.
  return encoding.encode((encoder) => {
    for (const number of [1, 1, client, 0, GC, clock, 0]) encoding.writeVarUint(encoder, number)
  })
}

/** A state vector that also claims the mark, so that the client does not send it back. */
export function withMark(stateVector: Uint8Array, { client, clock }: Mark): Uint8Array {
  return Y.encodeStateVector(Y.decodeStateVector(stateVector).set(client, clock))
}
