import type { ComponentChildren, VNode } from 'preact'
import { useState } from 'preact/hooks'
import { Refusal } from '../../sdk/index.ts'
import { formatAddress } from '../address.ts'
import { counted, plainWords } from '../editing/wording.ts'
import { Kept } from '../kept.ts'
import type { Session } from '../server/answers.ts'
import type { Api } from '../server/api.ts'
import { isSignedOut, signOut } from '../server/sign-in.ts'
import { Button, IconButton, Labelled, Note } from './kit/controls.tsx'
import { Dialog, Dialogs, showDialog } from './kit/dialog.tsx'
import { Icon, Logo } from './kit/icons.tsx'
import { showPage } from './kit/page.tsx'
import { Toasts } from './kit/toasts.tsx'
import { NewWorkspace } from './new-workspace.tsx'
import { SignIn } from './sign-in.tsx'
import { Members } from './team/members.tsx'
import { StoredEdits } from './unsaved.tsx'

/** The way back from a page that cannot be opened. */
export const lastWorkspace = new Kept<string>('browser', 'last-workspace')

interface Listed {
  readonly name: string
  readonly seq?: number
}

function show(title: string, body: ComponentChildren): void {
  showPage(
    <main class="start">
      <p class="brand">
        <Logo />
        Wayloom
      </p>
      <h1>{title}</h1>
      {body}
      <Toasts />
      <Dialogs />
    </main>,
  )
}

export function showWorkspaces(server: Api, session: Session, workspaces: readonly Listed[]): void {
  show('Workspaces', <Workspaces server={server} session={session} all={workspaces} />)
}

function Workspaces({
  server,
  session,
  all,
}: {
  server: Api
  session: Session
  all: readonly Listed[]
}): VNode {
  const [listed, setListed] = useState(all)
  const isAdmin = session.role === 'admin'
  const remove = (name: string): unknown => {
    const run = async ({ typed }: Readonly<Record<string, string>>): Promise<void> => {
      if (typed !== name) throw new Refusal('wrong-name', 'That is not its name')
      await server.workspace(name).delete('')
      setListed((now) => now.filter((one) => one.name !== name))
    }
    return showDialog(
      <Dialog title={`Delete ${name}?`} action={{ label: 'Delete for good', run }}>
        <Note>Its map, history and photos are deleted for everyone. This cannot be undone.</Note>
        <Labelled text="Type its name to confirm">
          <input name="typed" required autocomplete="off" autocapitalize="off" />
        </Labelled>
      </Dialog>,
    )
  }
  const row = ({ name, seq }: Listed): VNode => (
    <li key={name}>
      <a class="entry" href={formatAddress({ workspace: name })}>
        <Icon name="imagery" />
        <span class="words">
          {name}
          <small>{seq === undefined ? 'Cannot be read' : counted(seq, 'edit')}</small>
        </span>
      </a>
      {isAdmin && <IconButton icon="trash" label={`Delete ${name}`} onClick={() => remove(name)} />}
    </li>
  )
  return (
    <>
      {listed.length > 0 ? (
        <ul class="list card">{listed.map(row)}</ul>
      ) : (
        <Note>There is no workspace yet.</Note>
      )}
      {isAdmin && (
        <div class="drop">
          <p>Drop an OSM file on this page to make a workspace of it.</p>
          <Button class="primary" onClick={() => showDialog(<NewWorkspace server={server} />)}>
            New workspace
          </Button>
        </div>
      )}
      {server.identity.token && (
        <p class="actions">
          <span class="note">
            Signed in as <bdi>{session.user}</bdi>
          </span>
          {isAdmin && (
            <Button class="small quiet" onClick={() => showDialog(<Members server={server} />)}>
              Members
            </Button>
          )}
          <Button class="small quiet" onClick={signOut}>
            Sign out
          </Button>
        </p>
      )}
    </>
  )
}

/** `workspace` is the one that was being opened, if any. */
export function showTrouble(error: unknown, workspace: string | undefined): void {
  const last = lastWorkspace.read()
  const meant = workspace || last
  const stored = meant && <StoredEdits workspace={meant} />
  if (isSignedOut(error)) {
    show(
      'You need an invitation',
      <>
        <SignIn refusal={error} />
        {stored}
      </>,
    )
    return
  }
  const why = error instanceof Refusal ? plainWords(error) : String(error)
  show(
    workspace ? 'The map cannot be opened' : 'The workspaces cannot be listed',
    <>
      <p role="alert">
        {/webgl/i.test(why) ? 'This browser has no WebGL, which the map is drawn with.' : why}
      </p>
      <p class="actions wrap">
        <Button class="primary" onClick={() => location.reload()}>
          Try again
        </Button>
        {last && last !== workspace && (
          <a class="button" href={formatAddress({ workspace: last })}>
            Back to {last}
          </a>
        )}
        {workspace && (
          <a class="button" href={formatAddress({ workspace: '' })}>
            All workspaces
          </a>
        )}
      </p>
      {stored}
    </>,
  )
}
