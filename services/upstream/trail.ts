import type { Id } from '../../shared/model/id.ts'
import { objectOfRecord } from '../../shared/upstream/layer.ts'
import { pages } from '../log/pages.ts'
import type { Job } from './jobs.ts'
import { keyOf } from './records.ts'

/** Who has changed which objects in a stretch of the log, less what has been published since. */
export interface Trail {
  /** For each object, the `seq` of each person's last edit of it. */
  readonly edits: ReadonlyMap<Id, ReadonlyMap<string, number>>
  readonly pulled: ReadonlySet<Id>
  /** For a piece that a pull cut from one of the team's ways, that way. */
  readonly sources: ReadonlyMap<Id, Id>
}

export function readTrail(job: Job, after: number, until?: number): Promise<Trail> {
  return job.withLog(async (log, head) => {
    const edits = new Map<Id, Map<string, number>>()
    const pulled = new Set<Id>()
    const sources = new Map<Id, Id>()
    let sentUpTo = 0
    for await (const events of pages(log, after, until ?? head)) {
      for (const { seq, kind, actor, changes, links = [], records = {} } of events) {
        if (kind === 'upstream') {
          for (const { id } of changes) pulled.add(id)
          // An object that clashed is in the records alone.
          for (const id of Object.keys(records).flatMap((key) => objectOfRecord(key) ?? [])) pulled.add(id)
          for (const { from, to } of links) sources.set(to, from)
        } else if (kind === 'publish') {
          sentUpTo = (records[keyOf('intent')] as { seq: number } | null | undefined)?.seq ?? sentUpTo
          for (const key in records) {
            const authors = edits.get(objectOfRecord(key) ?? '')
            for (const [author, last] of authors ?? []) if (last <= sentUpTo) authors?.delete(author)
          }
        } else for (const { id } of changes) edits.set(id, (edits.get(id) ?? new Map()).set(actor, seq))
      }
    }
    return { edits, pulled, sources }
  })
}

/** An object, the way that a pull cut it from, and so on. */
export function lineOf({ sources }: Trail, id: Id): Id[] {
  const line = new Set([id])
  for (const piece of line) line.add(sources.get(piece) ?? piece)
  return [...line]
}
