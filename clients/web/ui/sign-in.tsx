import type { VNode } from 'preact'
import { useState } from 'preact/hooks'
import { Refusal } from '../../sdk/index.ts'
import { type Address, formatAddress, parseAddress } from '../address.ts'
import { plainWords } from '../editing/wording.ts'
import { tokenIn } from '../server/identity.ts'
import { serverAs } from '../server/sign-in.ts'
import { Button, Fault, Labelled, Note } from './kit/controls.tsx'
import { Dialog } from './kit/dialog.tsx'
import { ProviderButton } from './team/provider.tsx'

export function refusedLinkWords(refusal: Refusal): string {
  if (refusal.code === 'sign-in-failed') return plainWords(refusal)
  if (refusal.code === 'token-expired') return 'That link has expired. Ask for a new one.'
  if (refusal.code === 'token-revoked') return 'That link has been withdrawn.'
  if (refusal.status === 401)
    return 'That is not a link or a token of this server. It may have been cut short.'
  return plainWords(refusal)
}

/** Opens a link once the server has accepted its token. Throws the refusal otherwise. */
export async function openLink(link: Address & { token: string }): Promise<void> {
  const token = tokenIn(link.token)
  await serverAs({ token, user: '' }).get('/v1/session')
  const here = parseAddress(location.hash)
  // A new link for the open workspace keeps the view and the selection, and with them what is being typed.
  const place = here.workspace && (link.workspace ?? here.workspace) === here.workspace ? here : link
  history.replaceState(null, '', formatAddress({ ...place, token }))
  location.reload()
}

/** Takes a link or a bare token. */
async function openPasted(text: string): Promise<void> {
  const link = text.includes('#') ? parseAddress(text.slice(text.indexOf('#'))) : {}
  await openLink({ ...link, token: link.token ?? text }).catch((error: unknown) => {
    throw error instanceof Refusal ? new Refusal('link-refused', refusedLinkWords(error)) : error
  })
}

const LinkField = (): VNode => (
  <Labelled text="Invitation link or token">
    <input name="link" required autocomplete="off" spellcheck={false} />
  </Labelled>
)

/** The page for someone whom the server does not know. */
export function SignIn({ refusal }: { refusal: Refusal }): VNode {
  const [fault, setFault] = useState(refusal.code === 'token-required' ? '' : refusedLinkWords(refusal))
  const onSubmit = (event: Event): void => {
    event.preventDefault()
    const text = String(new FormData(event.target as HTMLFormElement).get('link'))
    openPasted(text).catch((error: Error) => setFault(error.message))
  }
  return (
    <>
      <ProviderButton />
      <p>Ask someone on the team for a link.</p>
      <form onSubmit={onSubmit}>
        <LinkField />
        <Fault>{fault}</Fault>
        <Button type="submit" class="primary">
          Open
        </Button>
      </form>
      <Note>
        If you run this server, <code>wayloom token YOUR-NAME --role admin</code> makes the first token. It
        needs the server’s secret in <code>WAYLOOM_SECRET</code>.
      </Note>
    </>
  )
}

/** For a sign-in that has ended while the editor is open. */
export function SignInAgain(): VNode {
  return (
    <Dialog title="Sign in again" action={{ label: 'Open', run: ({ link }) => openPasted(link) }}>
      <ProviderButton />
      <Note>Ask someone on the team for a new link. Edits that wait stay in this browser meanwhile.</Note>
      <LinkField />
    </Dialog>
  )
}
