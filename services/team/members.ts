import type { Member } from '../../shared/protocol/member.ts'
import type { LatestEntries } from './entries.ts'
import type { Sighting } from './sightings.ts'

/** One way in that a member was given: an invitation, permission to sign in, or a token that was signed elsewhere. */
interface Access extends Pick<Sighting, 'role' | 'workspaces'> {
  readonly time: number
  readonly expires?: number
  readonly hosts?: readonly string[]
  readonly dated?: number
}

export const isoTime = (ms: number | undefined): string | null =>
  ms === undefined ? null : new Date(ms).toISOString()

/** Everyone who has been invited, removed or seen, by name. */
export function listMembers(latest: LatestEntries, sightings: ReadonlyMap<string, Sighting>): Member[] {
  const users = new Set([...latest.all().map(({ user }) => user), ...sightings.keys()])
  return [...users]
    .sort(new Intl.Collator('en').compare)
    .map((user) => memberOf(user, latest, sightings.get(user)))
}

export function memberOf(user: string, latest: LatestEntries, seen: Sighting | undefined): Member {
  const [invitation, account] = [latest.invitation.get(user), latest.account.get(user)]
  const given = [invitation, account].filter((entry) => entry !== undefined).sort((a, b) => b.time - a.time)
  const ways: Access[] = [...given, ...(seen ? [{ ...seen, time: seen.issued }] : [])].sort(
    (a, b) => b.time - a.time,
  )
  const standing = ways.filter(({ time, hosts, dated }) => !latest.voiding(user, time, hosts, dated))
  const current = standing.find(({ expires = Infinity }) => expires > Date.now())
  const signsIn = account && standing.includes(account) ? account : undefined
  const shown: Access | undefined = signsIn ?? current ?? standing.at(0) ?? ways.at(0)
  const removal =
    standing.length > 0 ? undefined : latest.voiding(user, shown?.time ?? 0, shown?.hosts, shown?.dated)
  return {
    user,
    status: current ? 'active' : removal ? 'removed' : 'expired',
    role: shown?.role ?? null,
    workspaces: [...(shown?.workspaces ?? [])],
    invitedBy: given.at(0)?.by ?? null,
    invited: isoTime(given.at(0)?.time),
    expires: isoTime(shown?.expires),
    account: signsIn?.account ?? null,
    lastSeen: isoTime(seen?.time),
    removedBy: removal?.by ?? null,
    removed: isoTime(removal?.time),
  }
}
