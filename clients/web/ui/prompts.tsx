import type { VNode } from 'preact'
import type { Change } from '../../../shared/model/change.ts'
import type { Warning } from '../../sdk/index.ts'
import type { Prompts } from '../editing/editor.ts'
import { type Remedy, warningWords } from '../editing/remedies.ts'
import { outcomeOf } from '../editing/undoing.ts'
import { settleTags } from './conflicts.tsx'
import { Button } from './kit/controls.tsx'
import { Dialog, showDialog, useCloseDialog } from './kit/dialog.tsx'
import { toast } from './kit/toasts.tsx'
import type { Workspace } from './workspace.ts'

const MOST_WARNINGS = 8

type Answer = Awaited<ReturnType<Prompts['warn']>>

/** How the page puts the editor's questions and news to the person. */
export function promptsOf(workspace: Workspace): Prompts {
  return {
    refused: (refusal) => workspace.tell(refusal),
    told: (message) => toast(message),
    tookBack: (what, changes) => tellOutcome(workspace, what, changes),
    warn: (warnings, remedy) => warn(workspace, warnings, remedy),
    settle: settleTags,
  }
}

function tellOutcome(workspace: Workspace, what: string, changes: readonly Change[]): void {
  const { map, forms, view, loader } = workspace
  if (changes.length === 0) {
    toast(`${what} changed nothing, as others have changed that since.`)
    return
  }
  const { words, box } = outcomeOf(map, changes, (feature) => forms.labelOf(feature))
  const unseen = box.isValid && !box.intersects(view.box)
  const show = (): VNode => <Button onClick={() => view.show(box, loader.leastZoom)}>Show</Button>
  toast(`${what} ${words}${unseen ? ', out of view' : ''}.`, unseen ? { action: show } : {})
}

async function warn({ forms }: Workspace, warnings: readonly Warning[], remedy?: Remedy): Promise<Answer> {
  let answer: Answer
  const texts = [...new Set(warnings.map((warning) => warningWords(warning, (id) => forms.nameOf(id))))]
  const onAnswer = (given: Answer): void => {
    answer = given
  }
  await showDialog(<WarningDialog texts={texts} remedy={remedy} onAnswer={onAnswer} />)
  return answer
}

interface Props {
  readonly texts: readonly string[]
  readonly remedy?: Remedy
  onAnswer(answer: Answer): void
}

/** Cancel comes first and so has the focus: a second Enter or click must not do the harm. */
function WarningDialog({ texts, remedy, onAnswer }: Props): VNode {
  const close = useCloseDialog()
  const choice = (answer: Answer, label: string, look?: string): VNode => {
    const onClick = (): void => {
      onAnswer(answer)
      close()
    }
    return (
      <Button class={look} onClick={onClick}>
        {label}
      </Button>
    )
  }
  return (
    <Dialog title="This edit may do harm">
      {texts.slice(0, MOST_WARNINGS).map((text) => (
        <p key={text}>{text}</p>
      ))}
      {texts.length > MOST_WARNINGS && <p>And {texts.length - MOST_WARNINGS} more.</p>}
      <footer>
        {choice(undefined, 'Cancel', remedy ? undefined : 'primary')}
        {choice('anyway', 'Save anyway', 'danger')}
        {remedy && choice('remedy', remedy.label, 'primary')}
      </footer>
    </Dialog>
  )
}
