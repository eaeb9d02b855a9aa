import { z } from 'zod'
import { Refusal } from '../../shared/model/refusal.ts'
import type { Log } from '../log/log.ts'
import { withLog } from '../log/with-log.ts'
import { type Entry, entrySchema } from './entries.ts'
import { TEAM_LOG } from './hidden.ts'
import { entriesIn, TeamLog } from './team-log.ts'

const FORMAT = 1
const AT_ONCE = 1000
/** Each new entry is timed after the last, so one from the far future would spoil all later ones. */
const MAX_AHEAD_MS = 3_600_000

export const teamBackup = z.object({ format: z.literal(FORMAT), entries: z.array(entrySchema) })

/** Every invitation and removal, as JSON. `store` is the log with nothing hidden. */
export async function saveTeam(store: Log): Promise<string> {
  const entries: Entry[] = []
  if ((await store.list()).includes(TEAM_LOG)) {
    await withLog(store, TEAM_LOG, async (log) => {
      for await (const { seq: _, ...entry } of entriesIn(log)) entries.push(entry)
    })
  }
  return `${JSON.stringify({ format: FORMAT, entries })}\n`
}

/** Adds the entries of a backup that the store lacks, and gives how many. It undoes no removal made since. */
export async function restoreTeam(store: Log, json: string): Promise<number> {
  const entries = parse(json)
  if (entries.length === 0) return 0
  const team = await TeamLog.open(store)
  const markOf = ({ time, kind, user }: Entry): string => `${time} ${kind} ${user}`
  try {
    const present = new Set<string>()
    for await (const entry of entriesIn(team.log)) present.add(markOf(entry))
    const missing = entries.filter((entry) => !present.has(markOf(entry)))
    for (let at = 0; at < missing.length; at += AT_ONCE)
      await team.write(() => missing.slice(at, at + AT_ONCE))
    return missing.length
  } finally {
    await team.close()
  }
}

function parse(json: string): Entry[] {
  let input: unknown
  try {
    input = JSON.parse(json.replace(/^\ufeff/, ''))
  } catch {
    throw invalid('it is not JSON, or is cut short')
  }
  const { data, error } = teamBackup.safeParse(input)
  if (error)
    throw invalid(`${z.core.toDotPath(error.issues[0].path) || 'its content'}: ${error.issues[0].message}`)
  if (data.entries.some(({ time }) => time > Date.now() + MAX_AHEAD_MS))
    throw invalid("it has entries from the future: check this machine's clock")
  return data.entries
}

const invalid = (why: string): Refusal =>
  new Refusal('invalid-backup', `This is not a backup of the members: ${why}`, { status: 400 })
