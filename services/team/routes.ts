import { text } from 'node:stream/consumers'
import { z } from 'zod'
import { Refusal } from '../../shared/model/refusal.ts'
import { memberSchema } from '../../shared/protocol/member.ts'
import { countParam, type Route, route } from '../../shared/protocol/route.ts'
import { grant, userName } from '../../shared/protocol/session.ts'
import type { Log } from '../log/log.ts'
import { restoreTeam, saveTeam, teamBackup } from './backup.ts'
import { type EntryOf, sameAccount } from './entries.ts'
import { isoTime, listMembers, memberOf } from './members.ts'
import type { Team } from './team.ts'
import { entriesIn } from './team-log.ts'

const MAX_ENTRIES = 1000
const MAX_BACKUP_BYTES = 256 * 2 ** 20

const logged = z.looseObject({
  seq: z.int(),
  kind: z.enum(['invitation', 'account', 'removal']),
  time: z.iso.datetime(),
  by: z.string(),
  user: z.string(),
})

/** `team` is undefined on a server with no secret. `store` is the log with nothing hidden. */
export function memberRoutes(store: Log, team: Team | undefined): Route[] {
  const current = async (): Promise<Team> => {
    if (!team) throw new Refusal('no-secret', 'This server has no secret, and so no members', { status: 409 })
    await team.log.catchUp()
    return team
  }
  return [
    route({
      method: 'GET',
      path: '/v1/members',
      summary: 'Everyone who has been invited, removed or seen',
      role: 'admin',
      response: z.object({ members: z.array(memberSchema) }),
      async handle() {
        const { log, sightings } = await current()
        return { json: { members: listMembers(log.latest, sightings.byUser) } }
      },
    }),
    route({
      method: 'POST',
      path: '/v1/members',
      summary: 'Let someone sign in at the provider, or change the role that they sign in with',
      role: 'admin',
      body: z.strictObject({
        user: userName,
        role: grant.role.default('viewer'),
        workspaces: grant.workspaces.min(1).default(['*']),
        account: userName.optional(),
      }),
      response: memberSchema,
      async handle({ user: admin, body }) {
        const team = await current()
        const { latest } = team.log
        await team.writeAs(admin, (time): EntryOf<'account'>[] => {
          const standing = latest.accounts()
          const earlier = standing.find(({ user }) => user === body.user)
          const account = body.account ?? earlier?.account ?? body.user
          const rival = standing.find((other) => other !== earlier && sameAccount(other.account, account))
          if (rival)
            throw new Refusal('account-taken', `${rival.user} signs in as ${account}`, { status: 409 })
          const subject = earlier?.account === account ? earlier.subject : undefined
          return [{ kind: 'account', time, by: admin.name, ...body, account, ...(subject && { subject }) }]
        })
        return { json: memberOf(body.user, latest, team.sightings.byUser.get(body.user)) }
      },
    }),
    route({
      method: 'POST',
      path: '/v1/revocations',
      summary: "Remove someone: their tokens so far, and their guests', are refused, and their sockets end",
      role: 'admin',
      body: z.strictObject({ user: userName }),
      response: z.object({ user: z.string(), by: z.string(), time: z.iso.datetime(), known: z.boolean() }),
      async handle({ user: admin, body: { user } }) {
        const team = await current()
        const { invitation, account } = team.log.latest
        const known = invitation.has(user) || account.has(user) || team.sightings.byUser.has(user)
        const { by, time } = await team.remove(admin, user)
        return { json: { user, by, time: isoTime(time), known } }
      },
    }),
    route({
      method: 'GET',
      path: '/v1/members/events',
      summary: 'The log of invitations and removals, oldest first',
      role: 'admin',
      query: z.object({ after: countParam.default(0) }),
      response: z.object({ events: z.array(logged), next: z.int().optional() }),
      async handle({ query }) {
        const events = []
        for await (const entry of entriesIn((await current()).log.log, query.after)) {
          if (events.length === MAX_ENTRIES) return { json: { events, next: entry.seq - 1 } }
          const expires = 'expires' in entry ? isoTime(entry.expires) : undefined
          events.push({ ...entry, time: isoTime(entry.time), expires })
        }
        return { json: { events } }
      },
    }),
    route({
      method: 'GET',
      path: '/v1/team/backup',
      summary: 'A backup of all invitations and removals',
      role: 'admin',
      response: teamBackup,
      handle: async () => ({ type: 'application/json; charset=utf-8', body: await saveTeam(store) }),
    }),
    route({
      method: 'PUT',
      path: '/v1/team/backup',
      summary: "Add a backup's invitations and removals to those of this server",
      role: 'admin',
      upload: MAX_BACKUP_BYTES,
      response: z.object({ added: z.int() }),
      async handle({ stream }) {
        const added = await restoreTeam(store, await text(stream))
        await team?.log.catchUp()
        return { json: { added } }
      },
    }),
  ]
}
