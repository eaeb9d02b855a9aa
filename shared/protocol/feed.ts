import type { Bounds } from '../geometry/bbox.ts'
import type { Json } from './event.ts'

/**
 * News that a service has for JSON clients, published on `feedTopic`. Each client gets
 * `{type, seq, [type]: items, removed: ids}`, cut down to its viewport. An entry with no box goes to all.
 */
export type Feed = {
  readonly type: string
  readonly seq: number
  readonly items: readonly { readonly bbox: Bounds | null; readonly value: Json }[]
  readonly removed: readonly { readonly bbox: Bounds | null; readonly id: string }[]
}

export const feedTopic = (workspace: string): string => `feed/${workspace}`

/** Carries a workspace's name when it gets a JSON subscriber, and every few seconds while it has one. */
export const WATCHED_TOPIC = 'watched'
