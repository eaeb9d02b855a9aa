import type { VNode } from 'preact'
import { counted } from '../editing/wording.ts'
import { browserIdentity, claimsOf, type Identity, tabIdentity } from '../server/identity.ts'
import { type SignedIn, signOut } from '../server/sign-in.ts'
import { useWorkspace } from './context.ts'
import { Avatar, Button, Fault, Labelled, Note } from './kit/controls.tsx'
import { Dialog, showDialog, useCloseDialog } from './kit/dialog.tsx'
import { toast } from './kit/toasts.tsx'
import { refusedLinkWords } from './sign-in.tsx'

/** The browser's sign-in in words, if this tab has another. */
function otherSignIn({ token }: Identity): string | undefined {
  const usual = browserIdentity.read()?.token
  const { sub, role } = claimsOf(usual)
  return usual !== token && sub ? `${sub} (${role})` : undefined
}

/** Says so when the page has not opened as whom the person may expect. */
export function tellOfSignIn({ server, session, passedOver }: SignedIn, byLink: boolean): void {
  const other = otherSignIn(server.identity)
  if (passedOver) {
    const why = byLink ? refusedLinkWords(passedOver) : 'This tab’s sign-in has ended.'
    toast(`${why} You are signed in as ${session.user}.`, { tone: 'refusal' })
  } else if (byLink && other) {
    toast(
      `This tab is signed in as ${session.user}. New tabs open as ${other}: click your name to change that.`,
    )
  }
}

/** The person's name, which leads to changing it or to signing out. */
export function Account(): VNode {
  const { map, server } = useWorkspace()
  const { token } = server.identity
  return (
    <Button
      class="quiet me"
      aria-label={map.user}
      title={token ? 'Your sign-in' : 'Change your name'}
      onClick={() => showDialog(token ? <SignInDetails /> : <Rename />)}
    >
      <Avatar user={map.user} />
      <bdi>{map.user}</bdi>
    </Button>
  )
}

function SignInDetails(): VNode {
  const { map, server, status } = useWorkspace()
  const close = useCloseDialog()
  const { exp } = claimsOf(server.identity.token)
  const { waiting } = status.value
  const other = otherSignIn(server.identity)
  const keep = (): void => {
    browserIdentity.write(server.identity)
    close()
  }
  const goBack = (): void => {
    tabIdentity.write(undefined)
    location.reload()
  }
  return (
    <Dialog title={`Signed in as ${map.user}`} action={{ label: 'Sign out', run: signOut }}>
      <p>
        Your role is {map.role}
        {exp && `, until ${new Date(exp * 1000).toLocaleString()}`}.
      </p>
      {other && (
        <>
          <Note>New tabs open as {other}.</Note>
          <div class="actions wrap">
            <Button onClick={keep}>Use this sign-in for all</Button>
            <Button onClick={goBack}>Go back to the other</Button>
          </div>
        </>
      )}
      <Note>Signing out ends the sign-in of every tab. You will need a link to come back.</Note>
      {waiting > 0 && <Fault>{counted(waiting, 'edit')} would stay unsent in this browser until then.</Fault>}
    </Dialog>
  )
}

function Rename(): VNode {
  const { map } = useWorkspace()
  const run = ({ name }: Readonly<Record<string, string>>): boolean => {
    // A new name takes a reload, which may need the server. Waiting edits would stay under the old one.
    if (map.status.state === 'saved') location.assign(`${location.hash}&user=${encodeURIComponent(name)}`)
    else toast('You can change your name once you are online and your edits are saved.')
    return true
  }
  return (
    <Dialog title="Your name" action={{ label: 'Save', run }}>
      <Labelled text="Name">
        <input name="name" defaultValue={map.user} required maxLength={60} pattern=".*\S.*" />
      </Labelled>
      <Note>Others see it on your cursor and beside your edits.</Note>
    </Dialog>
  )
}
