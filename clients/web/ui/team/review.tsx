import type { VNode } from 'preact'
import { useEffect, useState } from 'preact/hooks'
import { revertedBy } from '../../../../shared/history/query.ts'
import { sameFeature } from '../../../../shared/model/feature.ts'
import { type Change, type Feature, Refusal } from '../../../sdk/index.ts'
import { versionsBefore } from '../../editing/differences.ts'
import { counted, plainWords } from '../../editing/wording.ts'
import { useWorkspace } from '../context.ts'
import { Button, IconButton, Note, Section } from '../kit/controls.tsx'
import { ask, showDialog } from '../kit/dialog.tsx'
import { toast } from '../kit/toasts.tsx'
import { useAnswer } from '../kit/use-answer.ts'
import type { Workspace } from '../workspace.ts'
import { Differences, Legend, subjectOf } from './differences.tsx'
import { FilterFields, filterQuery, filters, usePeopleMet } from './filters.tsx'
import { hideComparison, showComparison } from './marks.ts'
import { NewNote, ObjectNotes } from './notes.tsx'
import { askAndRevert, canRevert, type Found } from './reverting.ts'
import { useSeq } from './use-seq.ts'

const MOST_OBJECTS = 1000

interface Item extends Change {
  readonly from: number
  readonly to: number
  readonly authors: readonly string[]
}

interface Queue {
  readonly seq: number
  readonly required: boolean
  readonly items: readonly Item[]
  readonly next?: string
}

/** Steps through unreviewed work. It never changes by itself, so what is approved is what was looked at. */
export function ReviewPanel(): VNode {
  const query = filterQuery()
  const [people, met] = usePeopleMet()
  return (
    <>
      <section>
        <FilterFields people={people} />
      </section>
      <Steps key={query} query={query} met={met} />
    </>
  )
}

/** Objects that one edit left as they are, such as a new way and its nodes, are one step. Its main object is first. */
function stepsOf(items: readonly Item[]): Item[][] {
  const steps = new Map<number, Item[]>()
  for (const item of items) if (!steps.get(item.to)?.push(item)) steps.set(item.to, [item])
  const rank = ({ id }: Item): number => 'wrn'.indexOf(id[0])
  return [...steps.values()].map((step) => step.sort((a, b) => rank(a) - rank(b)))
}

function Steps({ query, met }: { query: string; met(people: string[]): void }): VNode {
  const workspace = useWorkspace()
  const { answer, refusal, reload } = useAnswer<Queue>(
    workspace.api,
    `/review?limit=${MOST_OBJECTS}&${query}`,
  )
  const [wanted, setWanted] = useState(0)
  /** The queue as it was before the last approval or revert. The buttons are disabled until a newer one has come. */
  const [spent, setSpent] = useState<Queue>()
  const seq = useSeq()
  const items = answer?.items ?? []
  const steps = stepsOf(items)
  const at = Math.min(wanted, steps.length - 1)
  const step: Item[] | undefined = steps[at]
  useEffect(() => met(items.flatMap(({ authors }) => authors)), [answer])
  useEffect(() => {
    if (step) void showComparison(workspace, step, { before: versionsBefore(items), after: new Map() })
    return hideComparison
  }, [answer, at])

  const act = async (deed: () => Promise<unknown>): Promise<void> => {
    try {
      if ((await deed()) === false) return
    } catch (error) {
      workspace.tell(error)
      if (!(error instanceof Refusal) || error.code !== 'object-changed') return
    }
    setSpent(answer)
    reload()
  }
  const approve = (some: readonly Item[]): Promise<unknown> =>
    workspace.api.post('/review/approve', { ids: some.map(({ id }) => id), seen: answer?.seq })
  const approveAll = async (): Promise<unknown> =>
    (await ask(
      `Approve ${counted(items.length, 'object')}?`,
      'This includes those that you have not looked at.',
      'Approve',
    )) && approve(items)
  const refresh = (
    <Button class="small quiet" disabled={answer && answer.seq >= seq} onClick={reload}>
      Refresh
    </Button>
  )
  const title = step ? `${at + 1} of ${steps.length}${answer?.next ? '+' : ''} unreviewed` : 'Unreviewed work'
  return (
    <>
      <Section title={title} action={refresh}>
        {refusal && <Note>{plainWords(refusal)}</Note>}
        {answer && !step && <Note>Nothing is waiting for review{query && ' here'}.</Note>}
        {step && (
          <div class="actions">
            <IconButton icon="up" label="Previous" disabled={at === 0} onClick={() => setWanted(at - 1)} />
            <IconButton
              icon="down"
              label="Next"
              disabled={at === steps.length - 1}
              onClick={() => setWanted(at + 1)}
            />
            {workspace.editor.canEdit && (
              <fieldset class="actions" disabled={spent === answer}>
                <Button class="primary" onClick={() => act(() => approve(step))}>
                  Approve
                </Button>
                <Button onClick={() => act(() => revertStep(workspace, step))}>Revert</Button>
                <Button
                  onClick={() =>
                    showDialog(<NewNote object={step[0].id} gone={step[0].after ? null : step[0].before} />)
                  }
                >
                  Ask
                </Button>
              </fieldset>
            )}
          </div>
        )}
        {step && <Step items={step} />}
      </Section>
      {step && <ObjectNotes id={step[0].id} />}
      {answer && workspace.editor.canEdit && (
        <section>
          {steps.length > 1 && (
            <Button class="small" disabled={spent === answer} onClick={() => act(approveAll)}>
              Approve all {counted(items.length, 'object')}
            </Button>
          )}
          <Requirement
            required={answer.required}
            change={(required) => act(() => workspace.api.put('/review/settings', { required }))}
          />
        </section>
      )}
    </>
  )
}

function Step({ items }: { items: readonly Item[] }): VNode {
  const workspace = useWorkspace()
  const [{ id, before, after }] = items
  const feature: Feature | null = after ?? before
  return (
    <div class="step">
      <h2 dir="auto">{feature ? subjectOf(workspace, feature) : id}</h2>
      <small>
        by <bdi>{[...new Set(items.flatMap(({ authors }) => authors))].join(', ')}</bdi>
      </small>
      {items.every((item) => sameFeature(item.before, item.after)) && (
        <Note>It is again as it was last approved.</Note>
      )}
      <Differences key={id} changes={items} />
      <Legend />
    </div>
  )
}

function Requirement({
  required,
  change,
}: {
  required: boolean
  change(required: boolean): unknown
}): VNode | null {
  if (useWorkspace().map.role !== 'admin')
    return required ? <Note>Only reviewed work can be published.</Note> : null
  return (
    <label class="check">
      <input type="checkbox" checked={required} onChange={() => change(!required)} />
      Publish only reviewed work
    </label>
  )
}

/** Whole edits are taken back, since a part of one, such as half of a split, would leave the map worse. */
async function revertStep(workspace: Workspace, items: readonly Item[]): Promise<boolean> {
  const { actor } = filters.value
  const events = new Map<number, Found>()
  // A step's items share their last edit, so one request does for all the items that have no other edit.
  const single = items.find(({ from, to }) => from === to)
  for (const { id, from, to } of items.filter((item) => item === single || item.from < item.to)) {
    const path = `/events?id=${id}&after=${from - 1}&before=${to + 1}&limit=10000`
    for (const event of (await workspace.api.get<{ events: Found[] }>(path)).events)
      events.set(event.seq, event)
  }
  const standing = [...events.values()].filter(
    (event) => canRevert(event) && !events.has(revertedBy(event)) && (!actor || event.actor === actor),
  )
  if (standing.length > 0) return askAndRevert(workspace, standing)
  toast('These edits have been reverted already.')
  return false
}
