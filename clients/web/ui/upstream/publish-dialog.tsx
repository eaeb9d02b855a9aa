import type { VNode } from 'preact'
import { useEffect, useMemo, useState } from 'preact/hooks'
import { describeChange, describeHold } from '../../../../shared/upstream/wording.ts'
import { Refusal } from '../../../sdk/index.ts'
import { counted, withNames } from '../../editing/wording.ts'
import type { PublishPreview, UpstreamStatus } from '../../server/answers.ts'
import { signInUpstream, upstreamToken } from '../../server/upstream-sign-in.ts'
import { useWorkspace } from '../context.ts'
import { Button, Fault, Labelled, Note, Options } from '../kit/controls.tsx'
import { Dialog } from '../kit/dialog.tsx'
import { toast } from '../kit/toasts.tsx'
import { LacksWaitingEdits } from '../save-status.tsx'

const MOST = 200
const PARTS = { all: 'Everything', view: 'What is in view', mine: 'My edits', reviewed: 'What is reviewed' }

/** Shows a dry run, and then publishes just that. */
export function PublishDialog({ upstream }: { upstream: UpstreamStatus }): VNode {
  const { api, server, map, view, forms } = useWorkspace()
  const [part, setPart] = useState('all')
  const [preview, setPreview] = useState<PublishPreview>()
  const [fault, setFault] = useState('')
  const [progress, setProgress] = useState('')
  const scope = useMemo(
    () =>
      ({
        view: { bbox: view.box.toCsv() },
        mine: { actor: map.user },
        reviewed: { reviewed: true },
      })[part],
    [part],
  )
  const closed = useMemo(() => new AbortController(), [])
  useEffect(() => () => closed.abort(), [])
  const show = (error: unknown): void => {
    if (!(error instanceof Refusal)) throw error
    setFault(error.message)
  }
  useEffect(() => {
    let current = true
    setPreview(undefined)
    setFault('')
    api
      .post<PublishPreview>('/upstream/publish', { ...scope, dryRun: true })
      .then((shown) => current && setPreview(shown), show)
    return () => {
      current = false
    }
  }, [scope])

  const run = async ({
    comment,
    source,
    hashtags,
    pasted,
  }: Readonly<Record<string, string>>): Promise<boolean> => {
    if (!preview?.objects) return false
    const token = pasted || upstreamToken.value
    if (!token) throw new Refusal('no-token', 'Sign in first, or paste a token')
    const body = { ...scope, seen: preview.seq, token, comment, source, hashtags }
    try {
      const done = await api.follow<{ objects: number; changesets: number[]; held: unknown[] }>(
        '/upstream/publish',
        body,
        setProgress,
      )
      upstreamToken.value = token
      const sent =
        done.objects > 0
          ? `Published ${counted(done.objects, 'object')} in changeset ${done.changesets.join(', ')}.`
          : 'Nothing was published.'
      toast(done.held.length > 0 ? `${sent} Held back: ${counted(done.held.length, 'object')}.` : sent)
      return true
    } catch (error) {
      if (error instanceof Refusal && error.code === 'upstream-unauthorized') upstreamToken.value = ''
      throw error
    } finally {
      setProgress('')
    }
  }

  const nameOf = (id: string): string | undefined => forms.nameOf(id)
  const { oauth } = upstream
  return (
    <Dialog
      title={`Publish to ${new URL(upstream.api ?? location.href).host}`}
      action={{ label: 'Publish', run }}
    >
      <Labelled text="Part">
        <select value={part} onChange={({ currentTarget }) => setPart(currentTarget.value)}>
          <Options of={PARTS} />
        </select>
      </Labelled>
      {upstream.reviewRequired && <Note>Only reviewed work is published from this workspace.</Note>}
      <LacksWaitingEdits />
      {!preview && !fault && <Note>Looking…</Note>}
      {preview && (
        <div class="outgoing">
          {preview.objects === 0 && <Note>There is nothing to publish.</Note>}
          <FoldedList
            summary={`${counted(preview.objects, 'object')} in ${counted(preview.uploads, 'changeset')}`}
            lines={preview.changes.map(
              (change) => `${nameOf(change.id) ?? change.id}: ${describeChange(change)}`,
            )}
          />
          <FoldedList
            open
            summary={counted(preview.warnings.length, 'warning')}
            lines={preview.warnings.map(({ message }) => withNames(message, nameOf))}
          />
          <FoldedList
            open
            summary={counted(preview.issues?.length ?? 0, 'open issue')}
            lines={(preview.issues ?? []).map(({ message }) => withNames(message, nameOf))}
          />
          <FoldedList
            summary={`${preview.held.length} held back`}
            lines={preview.held.map((held) => withNames(`${held.id} ${describeHold(held)}`, nameOf))}
          />
        </div>
      )}
      <Labelled text="Comment">
        <input name="comment" required maxLength={255} placeholder="What you changed, for other mappers" />
      </Labelled>
      <div class="checks">
        <Labelled text="Source">
          <input name="source" maxLength={255} placeholder="survey" />
        </Labelled>
        <Labelled text="Hashtags">
          <input name="hashtags" maxLength={255} placeholder="#mapathon" />
        </Labelled>
      </div>
      {upstreamToken.value ? (
        <div class="actions">
          <Note>You are signed in until this page closes.</Note>
          <Button class="small quiet" onClick={() => (upstreamToken.value = '')}>
            Sign out
          </Button>
        </div>
      ) : (
        <>
          {oauth && (
            <Button onClick={() => void signInUpstream(server, api, oauth, closed.signal).catch(show)}>
              Sign in
            </Button>
          )}
          <Labelled text={oauth ? 'Or paste a token' : 'Your OAuth 2 token, with write_api'}>
            <input name="pasted" type="password" autocomplete="off" />
          </Labelled>
        </>
      )}
      <div role="status">{progress && <Note>{progress}…</Note>}</div>
      <Fault>{fault}</Fault>
    </Dialog>
  )
}

function FoldedList({
  summary,
  lines,
  open,
}: {
  summary: string
  lines: readonly string[]
  open?: boolean
}): VNode | null {
  if (lines.length === 0) return null
  return (
    <details open={open}>
      <summary>{summary}</summary>
      <ul>
        {lines.slice(0, MOST).map((line, i) => (
          <li key={i}>
            <bdi>{line}</bdi>
          </li>
        ))}
        {lines.length > MOST && <li>And {lines.length - MOST} more.</li>}
      </ul>
    </details>
  )
}
