import type { VNode } from 'preact'
import { useRef, useState } from 'preact/hooks'
import { formatAddress } from '../address.ts'
import { useWorkspace } from './context.ts'
import { Button, Fault, Labelled, Note, Options, type Parent } from './kit/controls.tsx'
import { Dialog, showDialog } from './kit/dialog.tsx'
import { Icon } from './kit/icons.tsx'
import { LacksWaitingEdits } from './save-status.tsx'

const DAY = 86_400
const EXPORTS = [
  ['osm', 'OSM XML', 'The whole map, for JOSM and most other tools'],
  ['pbf', 'OSM PBF', 'The whole map, compact'],
  ['osc', 'osmChange', 'Only the changes that have not been published'],
  ['geojson', 'GeoJSON', 'Points, lines and areas, for GIS tools'],
]

export function Exports(): VNode {
  const { api, status } = useWorkspace()
  const { state } = status.value
  return (
    <Dialog title="Export">
      {state === 'offline' && <Fault>An export needs the server, and you are offline.</Fault>}
      <LacksWaitingEdits />
      <ul class="list">
        {EXPORTS.map(([format, title, detail]) => (
          <li key={format}>
            <a class="entry" href={api.link(`/export?format=${format}`)} download>
              <Icon name="download" />
              <span class="words">
                {title}
                <small>{detail}</small>
              </span>
            </a>
          </li>
        ))}
      </ul>
    </Dialog>
  )
}

export function Invitation(): VNode {
  const { name, server, view } = useWorkspace()
  const linkFor = (token?: string): string =>
    `${server.base}/${formatAddress({ workspace: name, view: view.camera, token })}`
  if (!server.identity.token) {
    return (
      <SharedLink link={linkFor()}>
        This server has no secret, so the link works on this machine only. Start it with a secret to invite
        others.
      </SharedLink>
    )
  }
  const run = async ({ user, role, seconds }: Readonly<Record<string, string>>): Promise<void> => {
    const grant = { user, role, workspaces: [name], seconds: Number(seconds) }
    const { token, expires } = await server.post<{ token: string; expires: string }>('/v1/tokens', grant)
    const until = new Date(expires).toLocaleString()
    void showDialog(
      <SharedLink link={linkFor(token)}>
        Whoever has this link is {user} here, until {until}.
      </SharedLink>,
    )
  }
  return (
    <Dialog title="Invite someone" action={{ label: 'Make a link', run }}>
      <Labelled text="Their name">
        <input name="user" required maxLength={100} autocomplete="off" />
      </Labelled>
      <Labelled text="Access">
        <select name="role">
          <Options of={{ editor: 'Can edit', viewer: 'Can only view' }} />
        </select>
      </Labelled>
      <Labelled text="Valid for">
        <select name="seconds">
          <Options of={{ [DAY]: 'A day', [7 * DAY]: 'A week', [30 * DAY]: 'A month' }} />
        </select>
      </Labelled>
    </Dialog>
  )
}

function SharedLink({ link, children }: Parent & { link: string }): VNode {
  const input = useRef<HTMLInputElement>(null)
  const [label, setLabel] = useState('Copy')
  const select = (): void => input.current?.select()
  const copy = async (): Promise<void> => {
    select()
    const copied = await navigator.clipboard?.writeText(link).then(
      () => true,
      () => false,
    )
    setLabel(copied ? 'Copied' : 'Press Ctrl+C')
  }
  return (
    <Dialog title="Share this link">
      <Labelled text="Link">
        <input ref={input} readOnly value={link} onFocus={select} />
      </Labelled>
      <Note>{children}</Note>
      <footer>
        <Button onClick={copy}>{label}</Button>
      </footer>
    </Dialog>
  )
}
