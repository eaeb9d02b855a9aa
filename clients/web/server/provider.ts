import { Refusal } from '../../sdk/index.ts'
import { Kept } from '../kept.ts'
import { serverAs } from './sign-in.ts'

/** A sign-in that this tab has begun, and where in the editor it was then. */
const begun = new Kept<{ ticket: string; hash: string }>('tab', 'provider-sign-in')

export async function goToProvider(): Promise<void> {
  const { url, ticket } = await serverAs({ user: '' }).post<{ url: string; ticket: string }>('/v1/sign-in')
  begun.write({ ticket, hash: location.hash })
  location.assign(url)
}

/**
 * If the provider has just sent the browser back, takes its answer out of the address, puts the earlier place
 * back there, and gives the token to come. A refusal has the code `sign-in-failed`.
 */
export function backFromProvider(): Promise<string> | undefined {
  const [query, earlier] = [location.search, begun.read()]
  if (!earlier || !new URLSearchParams(query).has('state')) return undefined
  begun.write(undefined)
  history.replaceState(null, '', location.pathname + earlier.hash)
  return serverAs({ user: '' })
    .post<{ token: string }>('/v1/sign-in/token', { ticket: earlier.ticket, query })
    .then(
      ({ token }) => token,
      ({ message }: Refusal) => Promise.reject(new Refusal('sign-in-failed', message, { status: 401 })),
    )
}
