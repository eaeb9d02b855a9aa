import type { VNode } from 'preact'
import { useMemo, useState } from 'preact/hooks'
import { BBox } from '../../../shared/geometry/bbox.ts'
import { type Change, isNode, type Warning } from '../../sdk/index.ts'
import { counted } from '../editing/wording.ts'
import { FileOptions, fileQuery, Lines, type Remarked } from './file-fields.tsx'
import { Button, Note } from './kit/controls.tsx'
import { ask, Dialog, showDialog, useCloseDialog } from './kit/dialog.tsx'
import { toast } from './kit/toasts.tsx'
import { NewWorkspace } from './new-workspace.tsx'
import type { Workspace } from './workspace.ts'

interface Applied extends Remarked {
  readonly changes: readonly Change[]
  readonly warnings: readonly Warning[]
  readonly skipped: readonly unknown[]
  readonly replaced: readonly unknown[]
}

const WARNINGS_SHOWN = 5

/**
 * Offers a map file that is dropped on an open workspace as an edit. Call it after `acceptPhotoDrops`, which takes
 * images.
 */
export function acceptFileDrops(workspace: Workspace): void {
  if (!workspace.editor.canEdit) return
  document.addEventListener('drop', (event) => {
    const [file, ...others] = event.dataTransfer?.files ?? []
    if (!file || event.defaultPrevented) return
    event.preventDefault()
    if (others.length > 0) toast('Drop one map file at a time.', { tone: 'refusal' })
    else void showDialog(<AddFile workspace={workspace} file={file} />)
  })
}

function AddFile({ workspace, file }: { workspace: Workspace; file: File }): VNode {
  const [refused, setRefused] = useState(false)
  // If an answer is lost, another try must not add the objects again.
  const key = useMemo(() => crypto.getRandomValues(new Uint32Array(4)).join('-'), [])
  const run = async (fields: Readonly<Record<string, string>>, cancelled: AbortSignal): Promise<boolean> => {
    const send = (more: Record<string, string>): Promise<Applied> =>
      workspace.api.upload(
        'POST',
        `/changes?${fileQuery(fields)}&${new URLSearchParams(more)}`,
        file,
        () => undefined,
      )
    const trial = await send({ dryRun: 'true' }).catch((error: unknown) => {
      setRefused(true)
      throw error
    })
    if (cancelled.aborted || !(await ask(`Add ${file.name}?`, <Lines of={outcomeOf(trial)} />, 'Add')))
      return false
    const { changes } = await send({ key, comment: `From ${file.name}`.slice(0, 255) })
    toast(`${counted(changes.length, 'object')} changed. Activity can take that back.`)
    const box = BBox.ofPoints(changes.map(({ after }) => after).filter(isNode))
    if (box.isValid) void workspace.view.show(box, workspace.loader.leastZoom)
    return true
  }
  return (
    <Dialog title={`Add a file to ${workspace.name}`} action={{ label: 'Check', run }}>
      <Note>{file.name} becomes one edit. You will first see what it does.</Note>
      <FileOptions open={refused} />
      {workspace.map.role === 'admin' && <Instead workspace={workspace} file={file} />}
    </Dialog>
  )
}

function Instead({ workspace, file }: { workspace: Workspace; file: File }): VNode {
  const close = useCloseDialog()
  const open = (): void => {
    close()
    void showDialog(<NewWorkspace server={workspace.server} dropped={file} />)
  }
  return <Button onClick={open}>Make a new workspace instead</Button>
}

function outcomeOf({ changes, skipped, replaced, warnings, remarks = [] }: Applied): { message: string }[] {
  const added = changes.filter(({ before }) => !before).length
  const deleted = changes.filter(({ after }) => !after).length
  const lines = [
    `It adds ${counted(added, 'object')}, changes ${changes.length - added - deleted} and deletes ${deleted}.`,
    skipped.length > 0 && `${counted(skipped.length, 'change')} cannot be made, and will be left out.`,
    replaced.length > 0 && `It overwrites ${counted(replaced.length, 'edit')} made in this workspace.`,
    warnings.length > WARNINGS_SHOWN && `It has ${counted(warnings.length, 'warning')}, among them:`,
  ]
  return [
    ...lines.flatMap((message) => (message ? [{ message }] : [])),
    ...warnings.slice(0, WARNINGS_SHOWN),
    ...remarks,
  ]
}
