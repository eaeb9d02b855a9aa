import { useComputed } from '@preact/signals'
import type { VNode } from 'preact'
import { formatAddress } from '../address.ts'
import { Account } from './account.tsx'
import { useWorkspace } from './context.ts'
import { Avatar, Button, IconButton } from './kit/controls.tsx'
import { showDialog } from './kit/dialog.tsx'
import { Icon, Logo } from './kit/icons.tsx'
import { toast } from './kit/toasts.tsx'
import { NoticesButton } from './notices.tsx'
import { SaveStatus } from './save-status.tsx'
import { Exports, Invitation } from './sharing.tsx'
import { Members } from './team/members.tsx'

const MOST_AVATARS = 5

export function TopBar({ showKeys }: { showKeys?(): void }): VNode {
  const { name, editor, map, server } = useWorkspace()
  // The list is another page, which takes a reload.
  const stayIfOffline = (event: Event): void => {
    if (map.status.state !== 'offline' || map.status.error) return
    event.preventDefault()
    toast('The list of workspaces needs the server. You can go on editing here.')
  }
  return (
    <header class="top-bar">
      <a class="brand" href={formatAddress({ workspace: '' })} title="All workspaces" onClick={stayIfOffline}>
        <Logo />
        Wayloom
      </a>
      <h1>{name}</h1>
      {!editor.canEdit && <span class="badge">View only</span>}
      <SaveStatus />
      <div class="actions">
        <Others />
        <Account />
        <NoticesButton />
        {map.role === 'admin' && server.identity.token && (
          <IconButton icon="people" label="Members" onClick={() => showDialog(<Members server={server} />)} />
        )}
        {editor.canEdit && (
          <Button class="worded" onClick={() => showDialog(<Invitation />)}>
            <Icon name="invite" />
            Invite
          </Button>
        )}
        <Button class="worded" onClick={() => showDialog(<Exports />)}>
          <Icon name="download" />
          Export
        </Button>
        <IconButton icon="help" label="Keyboard shortcuts" class="quiet square help" onClick={showKeys} />
      </div>
    </header>
  )
}

function Others(): VNode {
  const workspace = useWorkspace()
  const { colleagues, view, loader } = workspace
  // Renders again only when someone comes or goes, and not at each move of a cursor.
  useComputed(() => String(colleagues.value.map(({ client }) => client))).value
  const all = colleagues.peek()
  const visit = (client: number): unknown => {
    const { cursor, selection, user } = colleagues.value.find((one) => one.client === client) ?? {}
    if (cursor) return view.jumpTo({ ...cursor, zoom: Math.max(view.camera.zoom, loader.leastZoom, 16) })
    return selection?.length ? workspace.reveal(selection) : toast(`${user} is not on the map right now.`)
  }
  return (
    <fieldset class="people" aria-label="Others here">
      {all.slice(0, MOST_AVATARS).map(({ client, user }) => (
        <Button
          key={client}
          class="person"
          aria-label={`Go to ${user}`}
          title={`Go to ${user}`}
          onClick={() => visit(client)}
        >
          <Avatar user={user} />
        </Button>
      ))}
      {all.length > MOST_AVATARS && <span class="badge">+{all.length - MOST_AVATARS}</span>}
    </fieldset>
  )
}
