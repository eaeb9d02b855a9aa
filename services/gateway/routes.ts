import { z } from 'zod'
import { Refusal } from '../../shared/model/refusal.ts'
import { type Route, route } from '../../shared/protocol/route.ts'
import { grant, guestName, type Session, userName } from '../../shared/protocol/session.ts'
import { authorize } from './access.ts'
import type { GatewayContext } from './context.ts'
import { unavailable } from './refusals.ts'

/** How often a token may be handed on, each time to someone new. */
const MAX_HOSTS = 20

const status = z.object({ status: z.string() })
const session = z.object({ user: z.string(), ...grant, expires: z.iso.datetime().nullable() })

const expiryOf = (user: Session): number | undefined => user.expires

function hostsThrough({ name, hosts = [] }: Session): string[] {
  const all = [...new Set([...hosts, name])]
  if (all.length <= MAX_HOSTS) return all
  throw new Refusal(
    'too-many-hosts',
    `This token has been handed on ${MAX_HOSTS} times: ask an admin to invite`,
  )
}

const isoTime = (time: number | undefined): string | null =>
  time === undefined ? null : new Date(time).toISOString()

/** The routes for whoever runs the server. */
export function operationRoutes({ options, metrics, state }: GatewayContext): Route[] {
  const open = { method: 'GET', role: 'public' } as const
  return [
    route({
      ...open,
      path: '/healthz',
      summary: 'Whether the process is alive',
      response: status,
      handle: () => ({ json: { status: 'alive' } }),
    }),
    route({
      ...open,
      path: '/readyz',
      summary: 'Whether to send work here: not while starting, draining or cut off from storage',
      response: status,
      handle() {
        const now = state()
        if (now !== 'ready') throw unavailable(now)
        options.check()
        return { json: { status: 'ready' } }
      },
    }),
    route({
      method: 'GET',
      path: '/metrics',
      role: 'viewer',
      summary: 'Metrics in the Prometheus text format',
      handle: async () => ({ type: metrics.registry.contentType, body: await metrics.scrape() }),
    }),
  ]
}

export function accessRoutes({ tokens, options: { roster } }: GatewayContext): Route[] {
  return [
    route({
      method: 'GET',
      path: '/v1/session',
      role: 'viewer',
      summary: 'Who the caller is, and what they may do',
      response: session,
      handle: ({ user }) => ({
        json: {
          user: user.name,
          role: user.role,
          workspaces: user.workspaces,
          expires: isoTime(expiryOf(user)),
        },
      }),
    }),
    route({
      method: 'POST',
      path: '/v1/tokens',
      role: 'editor',
      summary: "Invites someone, with a token no stronger or longer-lived than the caller's",
      body: z.strictObject({
        user: userName.max(100),
        role: grant.role.default('viewer'),
        workspaces: grant.workspaces.min(1).optional(),
        seconds: z.int().positive().default(86_400),
      }),
      response: session.extend({ token: z.string() }),
      async handle({ user, body }) {
        if (!tokens)
          throw new Refusal('no-secret', 'This server has no secret, and needs no token', { status: 409 })
        const { role, workspaces = user.workspaces } = body
        for (const workspace of workspaces.length > 0 ? workspaces : ['*']) authorize(user, role, workspace)
        // Otherwise anyone could edit under anyone's name.
        const name = user.role === 'admin' ? body.user : guestName(body.user, user.name)
        if (!userName.safeParse(name).success) {
          throw new Refusal('name-too-long', "The guest's name and the inviter's are too long together")
        }
        const expires = Math.min(Date.now() + body.seconds * 1000, expiryOf(user) ?? 0)
        const guest = { name, role, workspaces, expires, hosts: hostsThrough(user) }
        const token = await tokens.sign({ ...guest, issued: await roster?.invite(user, guest) })
        return { status: 201, json: { token, user: name, role, workspaces, expires: isoTime(expires) } }
      },
    }),
  ]
}
