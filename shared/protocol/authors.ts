import * as decoding from 'lib0/decoding'
import * as encoding from 'lib0/encoding'
import type { Id } from '../model/id.ts'
import type { Event } from './event.ts'

/** Who last changed each of some objects. */
export type Authors = Readonly<Record<Id, string>>

/** The same, shorter on the wire: each author with their objects. */
export type AuthorList = readonly (readonly [author: string, ids: readonly Id[]])[]

export function authorsOf(events: readonly Pick<Event, 'actor' | 'changes'>[]): Map<Id, string> {
  const authors = new Map<Id, string>()
  for (const { actor, changes } of events) for (const { id } of changes) authors.set(id, actor)
  return authors
}

/** The SDK's commit frame, followed by the authors of its events. Older clients stop reading before those. */
export function withAuthors(frame: Uint8Array, events: readonly Event[]): Uint8Array {
  const lists = new Map<string, Id[]>()
  for (const [id, author] of authorsOf(events)) if (!lists.get(author)?.push(id)) lists.set(author, [id])
  if (lists.size === 0) return frame
  return encoding.encode((encoder) => {
    encoding.writeUint8Array(encoder, frame)
    encoding.writeVarString(encoder, JSON.stringify([...lists]))
  })
}

/** Reads what `withAuthors` added, if anything. */
export function readAuthors(decoder: decoding.Decoder): AuthorList {
  return decoding.hasContent(decoder) ? JSON.parse(decoding.readVarString(decoder)) : []
}

/** The authors of those objects that the list names. */
export function authorsAmong(list: AuthorList, objects: readonly { readonly id: Id }[]): Authors {
  const wanted = new Set(objects.map(({ id }) => id))
  const authors: Record<Id, string> = {}
  for (const [author, ids] of list) for (const id of ids) if (wanted.has(id)) authors[id] = author
  return authors
}
