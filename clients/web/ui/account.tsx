import type { VNode } from 'preact'
import { useWorkspace } from './context.ts'
import { Button, Labelled, Note } from './kit/controls.tsx'
import { Dialog, showDialog } from './kit/dialog.tsx'

export function Account(): VNode {
  const { map, server } = useWorkspace()
  if (server.identity.token)
    return (
      <span class="me">
        <bdi>{map.user}</bdi>
      </span>
    )
  const run = ({ name }: Readonly<Record<string, string>>): void =>
    location.assign(`${location.hash}&user=${encodeURIComponent(name)}`)
  const rename = (
    <Dialog title="Your name" action={{ label: 'Save', run }}>
      <Labelled text="Name">
        <input name="name" defaultValue={map.user} required maxLength={60} pattern=".*\S.*" />
      </Labelled>
      <Note>Others see it on your cursor and beside your edits.</Note>
    </Dialog>
  )
  return (
    <Button class="quiet me" title="Change your name" onClick={() => showDialog(rename)}>
      <bdi>{map.user}</bdi>
    </Button>
  )
}
