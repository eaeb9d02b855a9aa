import { z } from 'zod'
import { countParam } from '../../shared/protocol/route.ts'
import { type Changeset, isOpen } from './changesets.ts'
import { parseNumber } from './endpoint.ts'
import { badRequest } from './errors.ts'
import type { Ledger } from './ledger.ts'
import { parseBox } from './select.ts'

export const MAX_CHANGESETS = 100

const text = z.string().optional()

export const changesetQuery = z.object({
  bbox: text,
  user: countParam.optional(),
  display_name: text,
  /** `T1`: closed after it. `T1,T2`: and created before the second. */
  time: text,
  from: text,
  to: text,
  open: text,
  closed: text,
  changesets: text,
  order: z.enum(['newest', 'oldest']).default('newest'),
  limit: countParam.pipe(z.number().min(1).max(MAX_CHANGESETS)).default(MAX_CHANGESETS),
})

/** Edits that came in by another door are found only by their number. */
export async function findChangesets(
  ledger: Ledger,
  query: z.infer<typeof changesetQuery>,
): Promise<Changeset[]> {
  if (query.user !== undefined && query.display_name !== undefined)
    throw badRequest('provide either the user ID or display name, but not both')
  const box = query.bbox === undefined ? undefined : parseBox(query.bbox)
  const [closedAfter, createdBefore] = (query.time?.split(',') ?? []).map(parseTime)
  const [from, to] = [query.from, query.to].map((time) => (time ? parseTime(time) : undefined))
  const isSet = (flag: string | undefined): boolean => flag !== undefined && flag !== 'false'
  const matches = (changeset: Changeset): boolean =>
    (!box || changeset.bbox?.intersects(box) === true) &&
    (query.user === undefined || query.user === ledger.mappers.get(changeset.user)?.uid) &&
    (query.display_name ?? changeset.user) === changeset.user &&
    changeset.closes >= (closedAfter ?? 0) &&
    changeset.created >= (from ?? 0) &&
    changeset.created <= Math.min(createdBefore ?? Infinity, to ?? Infinity) &&
    !isSet(isOpen(changeset) ? query.closed : query.open)

  const candidates =
    query.changesets === undefined ? [...ledger.changesets.values()] : await listed(ledger, query.changesets)
  const sign = query.order === 'newest' ? -1 : 1
  return candidates
    .filter(matches)
    .sort((a, b) => sign * (a.id - b.id))
    .slice(0, query.limit)
}

async function listed(ledger: Ledger, list: string): Promise<Changeset[]> {
  const found: Changeset[] = []
  for (const id of new Set(list.split(','))) {
    const changeset = await ledger.findChangeset(parseNumber('changeset id', id))
    if (changeset) found.push(changeset)
  }
  return found
}

/** A time with no zone is UTC, not the server's. */
function parseTime(time: string): number {
  const milliseconds = Date.parse(/T[\d:.]+$/.test(time) ? `${time}Z` : time)
  if (Number.isNaN(milliseconds)) throw badRequest(`"${time.slice(0, 40)}" is not a time`)
  return milliseconds / 1000
}
