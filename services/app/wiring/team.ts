import type { Roster } from '../../../shared/protocol/session.ts'
import { Tokens } from '../../gateway/tokens.ts'
import type { Log } from '../../log/log.ts'
import type { Context, Service } from '../../runtime/service.ts'
import { memberRoutes } from '../../team/routes.ts'
import { type SignIn, signInRoutes } from '../../team/sign-in.ts'
import { Team } from '../../team/team.ts'
import type { Config } from '../config.ts'

/** Members and sign-in. Every server has them, whatever its `--services`, as every server checks tokens. */
export async function startTeam(
  config: Config,
  store: Log,
  context: Context,
  guest: boolean,
): Promise<Service & { readonly roster: Roster | undefined }> {
  const team = config.secret === undefined ? undefined : await Team.open(store, context, !guest)
  const routes = [...memberRoutes(store, team), ...signInRoutes(team && (await signInOf(config, team)))]
  return { roster: team, routes, close: async () => team?.close() }
}

async function signInOf(config: Config, team: Team): Promise<SignIn | undefined> {
  const { secret, oidcIssuer: issuer, oidcClientId: clientId, oidcRedirect: redirect } = config
  if (!secret || !issuer || !clientId || !redirect) return undefined
  const { Provider } = await import('../../team/provider.ts')
  const client = { clientId, clientSecret: config.oidcClientSecret, redirect, claim: config.oidcClaim }
  const tokens = new Tokens(secret)
  return {
    team,
    provider: new Provider({ issuer, secret, ...client }),
    sign: (session) => tokens.sign(session),
  }
}
