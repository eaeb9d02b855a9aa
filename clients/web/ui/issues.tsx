import type { VNode } from 'preact'
import { useState } from 'preact/hooks'
import { BBox } from '../../../shared/geometry/bbox.ts'
import { compareIssues, type Issue } from '../../../shared/validation/issue.ts'
import { counted, withNames } from '../editing/wording.ts'
import type { Chain } from '../server/answers.ts'
import { useMap, useWorkspace } from './context.ts'
import { Badge, Button, Entry, IconButton, Note, Section } from './kit/controls.tsx'
import { toast } from './kit/toasts.tsx'
import { useAnswer } from './kit/use-answer.ts'
import { useSteady } from './kit/use-steady.ts'
import { askToReplace } from './replacing.tsx'
import type { Workspace } from './workspace.ts'

type ListedIssue = Issue & { readonly dismissedBy?: string }

const MOST = 100
const PATIENCE_MS = 5000

export const IssueCount = (): VNode => <Badge count={useWorkspace().issues.items.size} />

export function IssuesPanel(): VNode {
  const { issues, loader } = useWorkspace()
  const [ignored, setIgnored] = useState(false)
  const all = [...issues.items.values()].sort(compareIssues)
  const none = loader.tooFarOut
    ? 'Zoom in to see issues.'
    : issues.known.value
      ? 'No issues in view.'
      : 'Issues need the server.'
  return (
    <>
      <Section title="Issues in view">
        <IssueList label="Issues" issues={all.slice(0, MOST)} />
        {all.length === 0 && <Note>{none}</Note>}
        {all.length > MOST && <Note>And {all.length - MOST} more. Zoom in to see them.</Note>}
      </Section>
      <Section title="Lines that could be one">
        <Chains />
      </Section>
      <Section
        title="Ignored issues"
        action={
          <Button class="small quiet" onClick={() => setIgnored(!ignored)}>
            {ignored ? 'Hide ignored' : 'Show ignored'}
          </Button>
        }
      >
        {ignored && <IgnoredIssues />}
      </Section>
    </>
  )
}

/** The view's box as a query, or nothing where too much is in view. It follows the camera. */
function useBoxQuery(): string | undefined {
  const { loader, view } = useWorkspace()
  return view.settled.value && !loader.tooFarOut ? `bbox=${view.box.toCsv()}` : undefined
}

const WhyEmpty = ({ refused, waiting }: { refused: boolean; waiting: boolean }): VNode => (
  <Note>{refused ? 'These need the server.' : waiting ? 'Looking…' : 'None in view.'}</Note>
)

function IgnoredIssues(): VNode {
  const { api, issues } = useWorkspace()
  const box = useBoxQuery()
  const { answer, refusal } = useAnswer<{ issues: ListedIssue[] }>(
    api,
    box && `/issues?${box}&dismissed=true`,
    [issues.items],
  )
  const ignored = answer?.issues.filter(({ dismissedBy }) => dismissedBy) ?? []
  if (ignored.length > 0) return <IssueList label="Ignored issues" issues={ignored.slice(0, MOST)} />
  return <WhyEmpty refused={Boolean(refusal)} waiting={Boolean(box && !answer)} />
}

export function IssueList(props: { issues: readonly ListedIssue[]; label?: string; class?: string }): VNode {
  const workspace = useWorkspace()
  const { api, editor, forms } = workspace
  useMap()
  const { rows, pointer, letGo } = useSteady(props.issues, ({ id }) => id)
  const judge = (id: string, verdict: 'dismiss' | 'undismiss', done?: () => void): unknown => {
    letGo(id)
    return api
      .post(`/issues/${encodeURIComponent(id)}/${verdict}`)
      .then(done, (error) => workspace.tell(error))
  }
  const dismiss = (id: string): unknown =>
    judge(id, 'dismiss', () =>
      toast('The issue is now hidden from everyone.', {
        action: (close) => <Button onClick={() => judge(id, 'undismiss', close)}>Bring it back</Button>,
      }),
    )
  const actions = (issue: ListedIssue): VNode => {
    const { id, fix, dismissedBy } = issue
    if (dismissedBy)
      return (
        <Button class="small" onClick={() => judge(id, 'undismiss')}>
          Stop ignoring
        </Button>
      )
    const run = (): Promise<boolean> => {
      letGo(id)
      return applyFix(workspace, issue)
    }
    return (
      <>
        {fix && <OnceButton key={JSON.stringify(fix)} label="Fix" run={run} />}
        <IconButton icon="close" label="Ignore this issue" onClick={() => dismiss(id)} />
      </>
    )
  }
  return (
    <ul class={`list ${props.class ?? ''}`} aria-label={props.label} {...pointer}>
      {rows.map(({ key, item, gone }) => {
        const { message, severity, features, place, dismissedBy } = item
        return (
          <li key={key} class="issue" inert={gone}>
            <Entry
              title={withNames(message, (id) => forms.nameOf(id))}
              detail={dismissedBy ? `Ignored by ${dismissedBy}` : forms.nameOf(features[0])}
              picture={<span class={`severity ${severity}`} role="img" aria-label={severity} />}
              onClick={() =>
                workspace.reveal(features.slice(0, 1), place ? BBox.around(place.lon, place.lat) : undefined)
              }
            />
            {editor.canEdit && actions(item)}
          </li>
        )
      })}
    </ul>
  )
}

/** A fix is for the map that the server checked. It is applied if the server still proposes it, or else on request. */
async function applyFix(workspace: Workspace, { id, fix = [], features, bbox }: Issue): Promise<boolean> {
  const { api, map, editor } = workspace
  await workspace.fetch(features)
  const { seq } = map
  const path = `/issues?minSeq=${seq}${bbox ? `&bbox=${bbox}` : ''}`
  const answer =
    map.status.state === 'saved'
      ? await api
          .get<{ issues: Issue[]; pending?: true }>(path, AbortSignal.timeout(PATIENCE_MS))
          .catch(() => undefined)
      : undefined
  if (!answer || answer.pending)
    return (await askToReplace(workspace, fix)) !== false && editor.apply(fix, seq)
  if (JSON.stringify(answer.issues.find((one) => one.id === id)?.fix) === JSON.stringify(fix))
    return editor.apply(fix, seq)
  toast('This has been edited meanwhile, so the fix was left out.')
  return false
}

/**
 * A button that is disabled once its edit is made. Offline its row stays listed, and would offer the same edit
 * again.
 */
function OnceButton({ label, run }: { label: string; run(): Promise<boolean> }): VNode {
  const [done, setDone] = useState(false)
  return (
    <Button class="small" disabled={done} onClick={() => run().then(setDone)}>
      {label}
    </Button>
  )
}

function Chains(): VNode {
  const workspace = useWorkspace()
  const { api, editor, forms, revision, status } = workspace
  const box = useBoxQuery()
  const { answer, refusal } = useAnswer<{ seq: number; chains: Chain[] }>(api, box && `/combinable?${box}`, [
    revision.value,
    status.value,
  ])
  const { rows, pointer, letGo } = useSteady(answer?.chains.slice(0, MOST) ?? [], ({ ways }) => String(ways))
  const combine = ({ ways, command }: Chain): Promise<boolean> => {
    letGo(String(ways))
    return workspace.adopt([command], ways, Math.min(answer?.seq ?? Infinity, workspace.map.seq))
  }
  return (
    <ul class="list" aria-label="Combinable lines" {...pointer}>
      {rows.map(({ key, item, gone }) => (
        <li key={key} inert={gone}>
          <Entry
            title={forms.nameOf(item.ways[0]) ?? 'A line'}
            detail={`${counted(item.ways.length, 'piece')} with the same tags`}
            onClick={() => workspace.reveal(item.ways)}
          />
          {editor.canEdit && <OnceButton label="Combine" run={() => combine(item)} />}
        </li>
      ))}
      {rows.length === 0 && (
        <li>
          <WhyEmpty refused={Boolean(refusal)} waiting={Boolean(box && !answer)} />
        </li>
      )}
    </ul>
  )
}
