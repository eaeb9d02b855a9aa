import type { VNode } from 'preact'
import { counted, plainWords, statusWords, strandedIn } from '../editing/wording.ts'
import { isSignedOut } from '../server/sign-in.ts'
import { useWorkspace } from './context.ts'
import { Button, Fault, Note } from './kit/controls.tsx'
import { ask, Dialog, showDialog } from './kit/dialog.tsx'
import { Toast } from './kit/toasts.tsx'
import { SignInAgain } from './sign-in.tsx'
import { UnsavedEdits } from './unsaved.tsx'

const TYPING = 'Typing…'

const showDetails = (): unknown => showDialog(<SaveDetails />)

export function SaveStatus(): VNode {
  const workspace = useWorkspace()
  const status = workspace.status.value
  const state = status.error || status.stranded ? 'trouble' : status.state
  const typing = state === 'saved' && workspace.drafts.count > 0
  return (
    <div class="saving">
      <Button
        class="quiet status"
        data-state={typing ? 'typing' : state}
        title="What is saved"
        onClick={showDetails}
      >
        <span role="status" aria-label="Save status">
          {typing ? TYPING : statusWords(status)}
        </span>
      </Button>
    </div>
  )
}

/** Stays over the map for as long as edits cannot be saved without the person's help. */
export function SaveTrouble(): VNode | null {
  const status = useWorkspace().status.value
  const { error } = status
  if (isSignedOut(error)) {
    return (
      <Toast tone="refusal" message={`${plainWords(error)} Edits are not being saved.`}>
        <Button class="primary" onClick={() => showDialog(<SignInAgain />)}>
          Sign in again
        </Button>
      </Toast>
    )
  }
  if (!error && !status.stranded) return null
  const message = error
    ? plainWords(error)
    : `This browser holds ${counted(strandedIn(status), 'edit')} that the server never got.`
  return (
    <Toast tone="refusal" message={message}>
      <Button onClick={showDetails}>Review</Button>
    </Toast>
  )
}

function SaveDetails(): VNode {
  const workspace = useWorkspace()
  const { map, name, editor } = workspace
  const status = workspace.status.value
  const { state, waiting, stranded = [], error } = status
  const tell = (error: unknown): void => workspace.tell(error)
  const discard = async (user: string, count: number): Promise<void> => {
    const question = `Discard ${counted(count, 'edit')}?`
    if (await ask(question, <Note>Nobody else has them. This cannot be undone.</Note>, 'Discard'))
      await map.discardStranded(user).catch(tell)
  }
  return (
    <Dialog title={statusWords(status)}>
      {error && <Fault>{plainWords(error)}</Fault>}
      {waiting === 0 && stranded.length === 0 && <p>Every edit is on the server’s disk.</p>}
      {workspace.drafts.count > 0 && <Note>Text in a field with an amber edge is not saved yet.</Note>}
      {waiting > 0 && <UnsavedEdits map={map} workspace={name} count={waiting} />}
      {state === 'offline' && !error && (
        <Note>You can go on editing. Edits are sent when the server is in reach.</Note>
      )}
      {state === 'offline' && !navigator.serviceWorker?.controller && (
        <Note>Keep this page open: it cannot be loaded again without the server.</Note>
      )}
      {stranded.map(({ user, count }) => (
        <UnsavedEdits key={user} map={map} workspace={name} user={user} count={count}>
          {editor.canEdit && (
            <Button class="primary" onClick={() => map.sendStranded(user).catch(tell)}>
              Send as mine
            </Button>
          )}
          <Button class="danger" onClick={() => discard(user, count)}>
            Discard
          </Button>
        </UnsavedEdits>
      ))}
      {stranded.length > 0 && !editor.canEdit && (
        <Note>A viewer cannot send edits. They are kept until you may edit here again.</Note>
      )}
    </Dialog>
  )
}

/** For a dialog whose result the server makes, such as an export: warns that waiting edits will not be in it. */
export function LacksWaitingEdits(): VNode | null {
  const { waiting } = useWorkspace().status.value
  return waiting > 0 ? (
    <Note>It will lack {counted(waiting, 'edit')} that the server does not have yet.</Note>
  ) : null
}
