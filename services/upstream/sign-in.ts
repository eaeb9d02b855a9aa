import { createHash } from 'node:crypto'
import { z } from 'zod'
import { Refusal } from '../../shared/model/refusal.ts'
import { type Route, route, WORKSPACE } from '../../shared/protocol/route.ts'
import { call, failure, textOf, upstreamFailed } from './http.ts'
import type { Jobs, UpstreamSettings } from './jobs.ts'

/** OpenStreetMap's pages cut a popup's link to its opener, so the code goes back by a channel. */
const SCRIPT = "new BroadcastChannel('wayloom-upstream').postMessage(location.search);close()"
const PAGE = `<!doctype html><html lang="en"><meta charset="utf-8"><title>Wayloom</title>
<p>You can close this window.</p><script>${SCRIPT}</script></html>`
const POLICY = `default-src 'none'; frame-ancestors 'none'; script-src 'sha256-${createHash('sha256').update(SCRIPT).digest('base64')}'`

/** OpenStreetMap serves its API at `api.` too, but signs people in only at `www.`. */
const siteOf = (api: string): string =>
  api.replace(/\/api$/, '').replace(/^(https:\/\/)api(\.openstreetmap\.org)$/, '$1www$2')

export function oauthOf({
  api,
  clientId,
}: UpstreamSettings): { clientId: string; authorizeUrl: string } | undefined {
  return api && clientId ? { clientId, authorizeUrl: `${siteOf(api)}/oauth2/authorize` } : undefined
}

/** The server's part of OAuth 2 with PKCE. The editor keeps the verifier and, afterwards, the token. */
export function signInRoutes(jobs: Jobs): Route[] {
  return [
    route({
      method: 'GET',
      path: '/upstream/signed-in',
      summary: 'Where upstream sends a browser back to after signing in',
      role: 'public',
      handle: () => ({
        type: 'text/html; charset=utf-8',
        body: PAGE,
        headers: {
          'content-security-policy': POLICY,
          'referrer-policy': 'no-referrer',
          'cache-control': 'no-store',
        },
      }),
    }),
    route({
      method: 'POST',
      path: `${WORKSPACE}/upstream/token`,
      summary: "Trade the code of a sign-in for upstream's token, which the server does not keep",
      role: 'editor',
      body: z.strictObject({
        code: z.string().max(4096),
        verifier: z.string().max(128),
        redirectUri: z.string().max(4096),
      }),
      response: z.object({ token: z.string() }),
      handle: ({ params, body }) =>
        jobs.aside(params.name, undefined, async (job) => {
          const { api, clientId } = jobs.settings
          if (!api || !clientId)
            throw new Refusal(
              'no-upstream',
              'To sign in, the operator sets --upstream and --upstream-client-id',
              { status: 409 },
            )
          const form = new URLSearchParams({
            grant_type: 'authorization_code',
            client_id: clientId,
            code: body.code,
            code_verifier: body.verifier,
            redirect_uri: body.redirectUri,
          })
          const type = 'application/x-www-form-urlencoded'
          const answer = await call(job, `${siteOf(api)}/oauth2/token`, {
            method: 'POST',
            type,
            body: form.toString(),
          })
          if (answer.status !== 200) throw failure(answer, 'sign in')
          const token = (await new Response(textOf(answer)).json().catch(() => undefined))?.access_token
          if (typeof token !== 'string') throw upstreamFailed('Could not sign in: upstream gave no token')
          return { json: { token }, headers: { 'cache-control': 'no-store' } }
        }),
    }),
  ]
}
