import { z } from 'zod'
import { Refusal } from '../../shared/model/refusal.ts'
import type { Event } from '../../shared/protocol/event.ts'
import { grant, userName } from '../../shared/protocol/session.ts'

const FORMAT = 1
const RECORD = 'entry'

/** In milliseconds since 1970. No two entries that one log has written have the same. */
const time = z.int().min(0).max(8e15)
const common = { time, by: userName, user: userName }

/** One line of the team's log. */
export const entrySchema = z.discriminatedUnion('kind', [
  z.object({
    kind: z.literal('invitation'),
    ...common,
    ...grant,
    expires: z.number().min(0).max(8e15),
    hosts: z.array(z.string()),
  }),
  // Permission to sign in as `account` at the provider. The first sign-in ties it to a `subject` there.
  z.object({
    kind: z.literal('account'),
    ...common,
    ...grant,
    account: userName,
    subject: z.string().optional(),
  }),
  // A removal voids tokens issued up to `time`. `ahead` lists the dates of tokens that it voids too: ones that were in
  // use already, but dated later by a signer with a fast clock.
  z.object({ kind: z.literal('removal'), ...common, ahead: z.array(z.number()).optional() }),
])

export type Entry = z.infer<typeof entrySchema>
export type EntryOf<Kind extends Entry['kind']> = Extract<Entry, { kind: Kind }>

export function eventOf(entry: Entry, seq: number): Event {
  const { time, by, kind } = entry
  const records = { [RECORD]: { format: FORMAT, ...entry } }
  return {
    seq,
    time: new Date(time).toISOString(),
    actor: by,
    kind,
    commands: [],
    changes: [],
    notices: [],
    records,
  }
}

export function entryOf({ records, seq }: Event): Entry {
  const { format, ...entry } = (records?.[RECORD] ?? {}) as Entry & { format: number }
  if (format === FORMAT) return entry
  const message = `Entry ${seq} of the list of members has format ${format}. Upgrade Wayloom`
  throw new Refusal('workspace-damaged', message, { status: 500 })
}

/** Providers take `Ada` and `ada` for one name. */
export const sameAccount = (a: string, b: string): boolean =>
  a.normalize().toLowerCase() === b.normalize().toLowerCase()

/** Each user's last entry of each kind. Times decide, so a backup's entries can join those of a running server. */
export class LatestEntries {
  readonly invitation = new Map<string, EntryOf<'invitation'>>()
  readonly account = new Map<string, EntryOf<'account'>>()
  readonly removal = new Map<string, EntryOf<'removal'>>()
  time = 0

  add(entry: Entry): void {
    const entries: Map<string, Entry> = this[entry.kind]
    if ((entries.get(entry.user)?.time ?? -1) < entry.time) entries.set(entry.user, entry)
    this.time = Math.max(this.time, entry.time)
  }

  all(): Entry[] {
    return [...this.invitation.values(), ...this.account.values(), ...this.removal.values()]
  }

  /** Those who may sign in. */
  accounts(): EntryOf<'account'>[] {
    return [...this.account.values()].filter(({ user, time }) => !this.voiding(user, time))
  }

  /** The removal, of the user or of one of their hosts, that voids what they were granted at `issued`. */
  voiding(
    user: string,
    issued: number,
    hosts: readonly string[] = [],
    dated = 0,
  ): EntryOf<'removal'> | undefined {
    const own = this.removal.get(user)
    if (own && (issued <= own.time || own.ahead?.includes(dated))) return own
    for (const host of hosts) {
      const removal = this.removal.get(host)
      if (removal && issued <= removal.time) return removal
    }
    return undefined
  }
}
