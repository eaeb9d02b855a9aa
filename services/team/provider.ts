import { createHmac, randomBytes } from 'node:crypto'
import * as openid from 'openid-client'
import { Refusal } from '../../shared/model/refusal.ts'

export interface ProviderSettings {
  readonly issuer: string
  readonly clientId: string
  readonly clientSecret?: string
  /** Where the provider sends the browser back to. */
  readonly redirect: string
  /** The claim that holds the name by which an admin knows an account. */
  readonly claim: string
  /** The server's own secret. */
  readonly secret: string
}

export interface Identity {
  /** The issuer and its id for the account, which never changes. */
  readonly subject: string
  readonly account: string
}

const TIMEOUT_SECONDS = 10
/** The scope that releases a claim. OpenStreetMap has no `profile`, and gives the name with `openid` alone. */
const SCOPES: Readonly<Record<string, string>> = { email: 'email', sub: 'openid' }

/**
 * An OpenID Connect provider, used by the code flow with PKCE. A sign-in's secrets all derive from a ticket
 * that the browser keeps, so no server stores anything, and any of a cluster can finish what another began.
 */
export class Provider {
  readonly name: string
  readonly #settings: ProviderSettings
  #discovered: Promise<openid.Configuration> | undefined

  constructor(settings: ProviderSettings) {
    this.name = new URL(settings.issuer).host
    this.#settings = settings
  }

  async begin(): Promise<{ url: string; ticket: string }> {
    const config = await this.#configuration()
    const { redirect, claim } = this.#settings
    const ticket = randomBytes(32).toString('base64url')
    const wanted = Object.hasOwn(SCOPES, claim) ? SCOPES[claim] : 'profile'
    const offered = config.serverMetadata().scopes_supported?.includes(wanted) ?? true
    const url = openid.buildAuthorizationUrl(config, {
      redirect_uri: redirect,
      scope: offered && wanted !== 'openid' ? `openid ${wanted}` : 'openid',
      state: this.#derive('state', ticket),
      nonce: this.#derive('nonce', ticket),
      code_challenge: await openid.calculatePKCECodeChallenge(this.#derive('verifier', ticket)),
      code_challenge_method: 'S256',
    })
    return { url: url.href, ticket }
  }

  /** `query` is what the provider added to the redirect. */
  async finish(ticket: string, query: string): Promise<Identity> {
    const config = await this.#configuration()
    const { redirect, claim } = this.#settings
    const url = Object.assign(new URL(redirect), { search: query })
    let claims: openid.UserInfoResponse
    try {
      const tokens = await openid.authorizationCodeGrant(config, url, {
        expectedState: this.#derive('state', ticket),
        expectedNonce: this.#derive('nonce', ticket),
        pkceCodeVerifier: this.#derive('verifier', ticket),
      })
      const id = tokens.claims() as openid.IDToken
      claims = claim in id ? id : await openid.fetchUserInfo(config, tokens.access_token, id.sub)
    } catch (error) {
      const lost = error instanceof TypeError || (error as openid.ClientError).code === 'OAUTH_TIMEOUT'
      throw lost ? this.#unavailable(error) : failed(reasonOf(error))
    }
    const account = claims[claim]
    if (typeof account !== 'string')
      throw failed(`${this.name} gave no ${claim}. An admin can set --oidc-claim`)
    if (claim === 'email' && claims.email_verified !== true)
      throw failed(`${this.name} has not verified ${account}`)
    return { subject: `${config.serverMetadata().issuer} ${claims.sub}`, account }
  }

  #derive(purpose: string, ticket: string): string {
    return createHmac('sha256', this.#settings.secret)
      .update(`sign-in ${purpose} ${ticket}`)
      .digest('base64url')
  }

  /** Asked at the first sign-in, so that a provider that is down keeps no server from starting. */
  #configuration(): Promise<openid.Configuration> {
    this.#discovered ??= this.#discover().catch((error: unknown) => {
      this.#discovered = undefined
      throw this.#unavailable(error)
    })
    return this.#discovered
  }

  #discover(): Promise<openid.Configuration> {
    const { issuer, clientId, clientSecret } = this.#settings
    // Basic is the standard's default, and the one that every provider takes unless it says otherwise.
    const authenticate: openid.ClientAuth = (server, ...rest) => {
      const basic = server.token_endpoint_auth_methods_supported?.includes('client_secret_basic') ?? true
      const method = basic ? openid.ClientSecretBasic : openid.ClientSecretPost
      return (clientSecret ? method(clientSecret) : openid.None())(server, ...rest)
    }
    // The settings allow plain HTTP on loopback only.
    const execute = issuer.startsWith('http:') ? [openid.allowInsecureRequests] : []
    return openid.discovery(new URL(issuer), clientId, undefined, authenticate, {
      execute,
      timeout: TIMEOUT_SECONDS,
    })
  }

  #unavailable(error: unknown): Refusal {
    return new Refusal('provider-unavailable', `${this.name} cannot be used: ${reasonOf(error)}`, {
      status: 502,
    })
  }
}

const failed = (why: string): Refusal =>
  new Refusal('sign-in-failed', `Sign-in failed: ${why}`, { status: 400 })

function reasonOf(error: unknown): string {
  const { message, cause, error: code, error_description } = error as openid.ResponseBodyError
  return String(error_description ?? code ?? (cause instanceof Error ? cause.message : message)).slice(0, 200)
}
