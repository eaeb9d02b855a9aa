import { EDITING } from '../support/clients.ts'
import { nodeRow } from '../support/maps.ts'
import { signToken, startTestServer } from '../support/server.ts'

export const SECRET = 'a secret that the whole team shares'

/** A server with a secret and the workspace `town`. `as(token)` calls it, and `root` is an admin. */
export async function startTeam({ town = true, ...settings } = {}) {
  const server = await startTestServer({ services: EDITING, secret: SECRET, ...settings })
  if (town) await server.createWorkspace('town', nodeRow(2))
  const as = (token) => {
    const call = (method, path, body) =>
      server.request(method, path, body, { authorization: `Bearer ${token}` })
    return {
      token,
      call,
      invite: async (user, role = 'editor') =>
        as((await call('POST', '/v1/tokens', { user, role })).body.token),
      revoke: (user) => call('POST', '/v1/revocations', { user }),
      members: async () =>
        Object.fromEntries((await call('GET', '/v1/members')).body.members.map((one) => [one.user, one])),
      /** `ok`, or the code of the refusal. */
      standing: async () => (await call('GET', '/v1/session')).body.error?.code ?? 'ok',
    }
  }
  return { server, as, root: as(await signToken(SECRET, { name: 'root' })) }
}

export const standings = (...people) => Promise.all(people.map((person) => person.standing()))
