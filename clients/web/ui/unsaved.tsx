import type { VNode } from 'preact'
import { useEffect, useState } from 'preact/hooks'
import { connect, type SharedMap, type Status } from '../../sdk/index.ts'
import { osmChangeOf } from '../editing/osm-change.ts'
import { counted } from '../editing/wording.ts'
import { browserIdentity, tabIdentity } from '../server/identity.ts'
import { serverAs } from '../server/sign-in.ts'
import { Button, Fault, Note, type Parent } from './kit/controls.tsx'

interface Props extends Parent {
  readonly map: SharedMap
  readonly workspace: string
  readonly count: number
  /** The name that they are stranded under. Without one, they are the map's own waiting edits. */
  readonly user?: string
}

/** Edits that only this browser has, with their download. The children are further buttons. */
export function UnsavedEdits({ map, workspace, count, user, children }: Props): VNode {
  const [skipped, setSkipped] = useState(0)
  const download = async (): Promise<void> => {
    const unsaved = await map.unsavedChanges(user)
    const link = document.createElement('a')
    link.href = URL.createObjectURL(new Blob([osmChangeOf(unsaved.changes)], { type: 'application/xml' }))
    link.download = `${workspace}-unsaved.osc`
    link.click()
    setSkipped(unsaved.skipped)
  }
  return (
    <div class="stack unsaved">
      <p>
        <strong>{counted(count, 'edit')}</strong> made as <bdi>{user ?? map.user}</bdi>{' '}
        {count === 1 ? 'is' : 'are'} only in this browser.
      </p>
      <div class="actions wrap">
        {children}
        <Button onClick={download}>Download as osmChange</Button>
      </div>
      {skipped > 0 && (
        <Fault>
          The file lacks {counted(skipped, 'edit')} whose objects have changed too much, or are not loaded.
        </Fault>
      )}
    </div>
  )
}

/** What is stored of a workspace that cannot be opened now. */
export function StoredEdits({ workspace }: { workspace: string }): VNode | null {
  const [stored, setStored] = useState<{ map: SharedMap; status: Status }>()
  useEffect(() => {
    const identity = tabIdentity.read() ?? browserIdentity.read()
    if (!identity) return
    connect(serverAs(identity).base, workspace, { ...identity, offline: true }).then(
      (map) => setStored({ map, status: map.status }),
      () => undefined,
    )
  }, [workspace])
  if (!stored) return null
  const { map, status } = stored
  const groups: readonly { user?: string; count: number }[] = [
    ...(status.waiting > 0 ? [{ count: status.waiting }] : []),
    ...(status.stranded ?? []),
  ]
  return (
    <>
      {groups.map((group) => (
        <UnsavedEdits key={group.user} map={map} workspace={workspace} {...group} />
      ))}
      {groups.length > 0 && <Note>They are kept, and can be sent when the map opens again.</Note>}
    </>
  )
}
