import type { VNode } from 'preact'
import { useEffect, useState } from 'preact/hooks'
import type { Conflict } from '../../../../shared/upstream/conflicts.ts'
import { describeConflict } from '../../../../shared/upstream/wording.ts'
import { counted } from '../../editing/wording.ts'
import type { UpstreamStatus } from '../../server/answers.ts'
import { useWorkspace } from '../context.ts'
import { Button, Entry, Fault, Note, Section, Time } from '../kit/controls.tsx'
import { showDialog } from '../kit/dialog.tsx'
import { toast } from '../kit/toasts.tsx'
import { useAnswer } from '../kit/use-answer.ts'
import { useSteady } from '../kit/use-steady.ts'
import { PublishDialog } from './publish-dialog.tsx'
import '../../styles/upstream.css'

const MOST = 50
/** A colleague's publish, or a pull that only clashes, changes nothing on the map that would prompt a look. */
const REFRESH_MS = 10_000
const ACTIONS = { create: 'new', modify: 'changed', delete: 'deleted' } as const

/** What is pending against upstream, the conflicts with it, and the buttons that pull and publish. */
export function UpstreamPanel(): VNode {
  const workspace = useWorkspace()
  const { api, editor, forms, revision, status } = workspace
  const { answer, refusal, reload } = useAnswer<UpstreamStatus>(api, '/upstream', [
    revision.value,
    status.value,
  ])
  const [progress, setProgress] = useState('')
  useEffect(() => {
    const timer = setInterval(reload, REFRESH_MS)
    return () => clearInterval(timer)
  }, [])
  if (!answer) return <Note>{refusal ? 'This needs the server.' : 'Looking…'}</Note>
  const { pending, conflicts, lastPull, lastPublish } = answer
  const source = answer.api ?? answer.replication

  const pull = async (): Promise<void> => {
    setProgress('Pulling')
    try {
      const pulled = await api.follow<{ objects: number; conflicts: Conflict[] }>(
        '/upstream/pull',
        {},
        setProgress,
      )
      const clashes =
        pulled.conflicts.length > 0 ? `, with ${counted(pulled.conflicts.length, 'conflict')}` : ''
      toast(
        pulled.objects > 0
          ? `Pulled ${counted(pulled.objects, 'object')}${clashes}.`
          : 'Upstream has nothing new.',
      )
    } catch (error) {
      workspace.tell(error)
    } finally {
      setProgress('')
      reload()
    }
  }
  const publish = (): unknown => showDialog(<PublishDialog upstream={answer} />).then(reload)

  return (
    <>
      <Section title={source ? new URL(source).host : 'No upstream'}>
        {!source && <Note>Whoever runs this server can connect it to OpenStreetMap, with --upstream.</Note>}
        {source && editor.canEdit && (
          <div class="actions">
            <Button onClick={pull}>Pull</Button>
            {answer.api && (
              <Button class="primary" disabled={pending.total === 0} onClick={publish}>
                Publish…
              </Button>
            )}
          </div>
        )}
        <div role="status">{progress && <Note>{progress}…</Note>}</div>
        <Fault>{answer.pullError}</Fault>
        {answer.unsettled && (
          <Note>An upload to changeset {answer.unsettled.changeset} has no answer yet.</Note>
        )}
        {lastPull && (
          <Note>
            Last pulled <Time iso={lastPull.time} />
          </Note>
        )}
        {lastPublish && (
          <Note>
            Last published <Time iso={lastPublish.time} /> by <bdi>{lastPublish.actor}</bdi>, in changeset{' '}
            {lastPublish.changesets.join(', ')}
          </Note>
        )}
      </Section>
      {conflicts.length > 0 && (
        <Section title={counted(conflicts.length, 'conflict')}>
          <Note>
            The map shows the team's version. These objects are not published until someone chooses.
          </Note>
          <Conflicts conflicts={conflicts.slice(0, MOST)} settled={reload} />
        </Section>
      )}
      <Section title="Pending">
        <Note>
          {pending.total === 0
            ? 'Nothing is pending.'
            : `${pending.create} new, ${pending.modify} changed, ${pending.delete} deleted`}
        </Note>
        <ul class="list" aria-label="Pending">
          {pending.objects.slice(0, MOST).map(({ id, action }) => (
            <li key={id}>
              <Entry
                title={forms.nameOf(id) ?? id}
                detail={ACTIONS[action]}
                onClick={() => workspace.reveal([id])}
              />
            </li>
          ))}
        </ul>
        {pending.total > MOST && <Note>And {pending.total - MOST} more.</Note>}
      </Section>
    </>
  )
}

const keyOf = (conflict: Conflict): string =>
  conflict.kind === 'tag' ? `${conflict.id} ${conflict.key}` : conflict.id

function Conflicts({ conflicts, settled }: { conflicts: readonly Conflict[]; settled(): void }): VNode {
  const workspace = useWorkspace()
  const { api, editor, forms } = workspace
  const { rows, pointer, letGo } = useSteady(conflicts, keyOf)
  const settle = (conflict: Conflict, keep: 'ours' | 'theirs'): unknown => {
    letGo(keyOf(conflict))
    const key = conflict.kind === 'tag' ? conflict.key : undefined
    return api
      .post(`/upstream/conflicts/${conflict.id}`, { keep, key, seen: conflict.seq })
      .catch((error) => workspace.tell(error))
      .finally(settled)
  }
  return (
    <ul class="list clashes" aria-label="Conflicts with upstream" {...pointer}>
      {rows.map(({ key, item, gone }) => {
        const others = item.kind === 'tag' ? 0 : item.with.length
        const name = forms.nameOf(item.id) ?? (item.kind !== 'tag' && item.theirs?.tags.name) ?? item.id
        return (
          <li key={key} inert={gone}>
            <Entry
              title={name || item.id}
              detail={
                describeConflict(item) + (others > 0 ? ` (with ${counted(others, 'more object')})` : '')
              }
              onClick={() => workspace.reveal([item.id])}
            />
            {editor.canEdit && (
              <div class="actions">
                <Button class="small" onClick={() => settle(item, 'ours')}>
                  Keep ours
                </Button>
                <Button class="small" onClick={() => settle(item, 'theirs')}>
                  Take upstream's
                </Button>
              </div>
            )}
          </li>
        )
      })}
    </ul>
  )
}
