import { z } from 'zod'
import { type EventSearch, eventSearch } from '../../shared/history/query.ts'
import type { Event } from '../../shared/protocol/event.ts'
import { eventJson } from '../../shared/protocol/event-json.ts'
import { eventSchema } from '../../shared/protocol/receipts.ts'
import { countParam, type Route, readQuery, route, WORKSPACE } from '../../shared/protocol/route.ts'
import type { Log } from '../log/log.ts'
import { pages } from '../log/pages.ts'
import type { Followers } from '../runtime/follower.ts'
import { jsonPage, jsonStream } from '../runtime/json-list.ts'
import type { Summary } from './summary.ts'

const DEFAULT_EVENTS = 1000
const MAX_EVENTS = 100_000
/** One event may be megabytes, so few are held at once. */
const PAGE = 100

/** Answers from the index of events, as JSON in pieces. */
export type FindEvents = (workspace: string, search: EventSearch) => AsyncIterable<string>

export function eventsRoute(log: Log, followers: Followers<Summary>, find: FindEvents): Route {
  return route({
    method: 'GET',
    path: `${WORKSPACE}/events`,
    summary: 'Read the log, or the events of an author, a box, a time or an object',
    role: 'viewer',
    query: readQuery.extend({
      after: countParam.default(0),
      limit: countParam.default(DEFAULT_EVENTS),
      ...eventSearch.shape,
    }),
    response: z.object({ seq: z.int(), events: z.array(eventSchema), next: z.int().optional() }),
    async handle({ params: { name }, query }) {
      const { after, limit: asked, minSeq, ...filters } = query
      const limit = Math.min(asked, MAX_EVENTS)
      if (Object.keys(filters).length > 0) return jsonStream(find(name, { ...query, limit }))
      if (minSeq) await followers.read(name, minSeq, () => undefined)
      return jsonStream(eventsJson(log, name, after, limit))
    },
  })
}

/** `{seq, events}` as JSON, in pieces. `seq` is the head of the log, which tells a reader if there are more. */
async function* eventsJson(log: Log, name: string, after: number, limit: number): AsyncGenerator<string> {
  const workspace = await log.open(name)
  try {
    const head = await workspace.head()
    const until = Math.min(head, after + limit)
    async function* events(): AsyncGenerator<Event> {
      for await (const page of pages(workspace, after, until, PAGE)) yield* page
    }
    yield* jsonPage({ seq: head }, 'events', events(), (event) => eventJson(event))
  } finally {
    await workspace.close()
  }
}
