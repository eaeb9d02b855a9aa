import { once } from 'node:events'
import { createServer } from 'node:http'
import { exportJWK, generateKeyPair } from 'jose'
import Provider from 'oidc-provider'
import { onTestFinished } from 'vitest'

/**
 * A real OpenID Connect provider on loopback, and the settings of a server that uses it. Whoever comes is
 * signed in, with no form, as `provider.account`: `{sub, preferred_username}`, or null to decline.
 */
export async function startProvider(redirect, configuration = {}) {
  const http = createServer()
  await once(http.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => http.close().closeAllConnections())
  const issuer = `http://127.0.0.1:${http.address().port}`
  const { privateKey } = await generateKeyPair('RS256', { extractable: true })
  const provider = {
    account: null,
    settings: {
      oidcIssuer: issuer,
      oidcClientId: 'wayloom',
      oidcClientSecret: 'p@ss word',
      oidcRedirect: redirect,
    },
  }
  const oidc = new Provider(issuer, {
    clients: [{ client_id: 'wayloom', client_secret: 'p@ss word', redirect_uris: [redirect] }],
    jwks: { keys: [await exportJWK(privateKey)] },
    cookies: { keys: ['for this test'] },
    claims: { profile: ['preferred_username'], email: ['email', 'email_verified'] },
    features: { devInteractions: { enabled: false } },
    ttl: { AccessToken: 60, Grant: 60, IdToken: 60, Interaction: 60, Session: 60 },
    findAccount: (_, accountId) => ({ accountId, claims: () => provider.account }),
    ...configuration,
  })
  const serve = oidc.callback()
  http.on('request', async (request, response) => {
    if (!request.url.startsWith('/interaction/')) return serve(request, response)
    if (!provider.account) return oidc.interactionFinished(request, response, { error: 'access_denied' })
    const grant = new oidc.Grant({ accountId: provider.account.sub, clientId: 'wayloom' })
    grant.addOIDCScope((await oidc.interactionDetails(request, response)).params.scope)
    const result = { login: { accountId: provider.account.sub }, consent: { grantId: await grant.save() } }
    await oidc.interactionFinished(request, response, result)
  })
  return provider
}

/** Follows the provider's redirects as a browser would, and gives the query that it comes back with. */
export async function visit(address) {
  const cookies = new Map()
  let url = new URL(address)
  for (const { origin } = url; url.origin === origin; ) {
    const response = await fetch(url, {
      redirect: 'manual',
      headers: { cookie: [...cookies.values()].join('; ') },
    })
    for (const cookie of response.headers.getSetCookie())
      cookies.set(cookie.split('=')[0], cookie.split(';')[0])
    if (!response.headers.has('location')) throw new Error(await response.text())
    url = new URL(response.headers.get('location'), url)
  }
  return url.search
}
