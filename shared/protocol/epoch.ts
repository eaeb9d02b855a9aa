import type { Event, Json } from './event.ts'

/** The kind of the event that starts an epoch, and the record that it sets. */
export const COMPACTION = 'compaction'
export const EPOCH_RECORD = 'epoch'

/** The stretch of a log in which one base and one Yjs document are in use. */
export type Epoch = {
  /** 0 until the first compaction. */
  readonly number: number
  /** Its base is the map as of this `seq`. */
  readonly folded: number
  /** The `seq` of its compaction event, whose `update` is the whole of the new document. */
  readonly start: number
}

export const FIRST_EPOCH: Epoch = { number: 0, folded: 0, start: 0 }

export function epochIn(records: ReadonlyMap<string, Json>): Epoch {
  return (records.get(EPOCH_RECORD) as Epoch | undefined) ?? FIRST_EPOCH
}

export function epochStartedBy({ kind, records }: Event): Epoch | undefined {
  return kind === COMPACTION ? (records?.[EPOCH_RECORD] as Epoch | undefined) : undefined
}

/** What the SDK is told as `workspace`. A client that knows of no epochs takes a new one for a new workspace, and reloads. */
export function epochName(workspaceId: string, { number }: Epoch): string {
  return number === 0 ? workspaceId : `${workspaceId}.${number}`
}

export function ofOneWorkspace(epochName: string, other: string): boolean {
  return epochName.split('.')[0] === other.split('.')[0]
}
