import { signal } from '@preact/signals'
import { Refusal } from '../../sdk/index.ts'
import type { UpstreamStatus } from './answers.ts'
import type { Api } from './api.ts'

/** The person's token for upstream. It is in this page's memory and nowhere else. */
export const upstreamToken = signal('')

const base64url = (bytes: Uint8Array): string =>
  btoa(String.fromCharCode(...bytes))
    .replaceAll('+', '-')
    .replaceAll('/', '_')
    .replaceAll('=', '')
const randomText = (): string => base64url(crypto.getRandomValues(new Uint8Array(32)))

/** Signs in at upstream in a window of its own, by OAuth 2 with PKCE. Call it from a click, or the window is blocked. */
export async function signInUpstream(
  server: Api,
  workspace: Api,
  { clientId, authorizeUrl }: NonNullable<UpstreamStatus['oauth']>,
  cancelled: AbortSignal,
): Promise<void> {
  if (!crypto.subtle) throw new Refusal('sign-in-failed', 'Signing in needs https. Paste a token instead')
  const [verifier, state] = [randomText(), randomText()]
  const redirectUri = new URL(`${server.base}/upstream/signed-in`, location.href).href
  const digest = await crypto.subtle.digest('SHA-256', new TextEncoder().encode(verifier))
  const query = new URLSearchParams({
    response_type: 'code',
    client_id: clientId,
    redirect_uri: redirectUri,
    scope: 'write_api',
    state,
    code_challenge: base64url(new Uint8Array(digest)),
    code_challenge_method: 'S256',
  })
  if (!open(`${authorizeUrl}?${query}`, '_blank', 'popup,width=620,height=720'))
    throw new Refusal('sign-in-failed', 'The browser blocked the window for signing in')
  const channel = new BroadcastChannel('wayloom-upstream')
  const answer = await new Promise<URLSearchParams | undefined>((resolve) => {
    cancelled.addEventListener('abort', () => resolve(undefined))
    channel.onmessage = ({ data }) => {
      const params = new URLSearchParams(String(data))
      if (params.get('state') === state) resolve(params)
    }
  }).finally(() => channel.close())
  if (!answer) return
  const code = answer.get('code')
  if (!code) throw new Refusal('sign-in-failed', `Upstream did not sign you in (${answer.get('error')})`)
  upstreamToken.value = (
    await workspace.post<{ token: string }>('/upstream/token', { code, verifier, redirectUri })
  ).token
}
