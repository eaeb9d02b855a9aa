import type { VNode } from 'preact'
import { useEffect, useState } from 'preact/hooks'
import { revertedBy } from '../../../../shared/history/query.ts'
import type { Id } from '../../../sdk/index.ts'
import { runsOf, versionsBefore } from '../../editing/differences.ts'
import { counted, gistOf, plainWords } from '../../editing/wording.ts'
import { useWorkspace } from '../context.ts'
import { Avatar, Button, Entry, IconButton, Note, Section, Time } from '../kit/controls.tsx'
import { useSteady } from '../kit/use-steady.ts'
import { NoticeWords, RestoreButton } from '../notices.tsx'
import { Differences, Legend, subjectOf } from './differences.tsx'
import { FilterFields, filterQuery, historyOf, usePeopleMet } from './filters.tsx'
import { hideComparison, showComparison } from './marks.ts'
import { askAndRevert, canRevert, type Found, revert } from './reverting.ts'
import { useEvents } from './use-events.ts'

/** Of a longer run, the rest is folded away. */
const SHOWN_OF_RUN = 5

/** What the rows of one list share. */
interface List {
  /** Set in an object's history, where the other objects of an edit are left out. */
  readonly only: Id | undefined
  readonly picked: number | undefined
  pick(event: Found): unknown
  reload(): unknown
}

/** Who changed what, newest first: everything, what the filters leave, or one object's history. */
export function ActivityPanel(): VNode {
  const only = historyOf.value
  const query = only ? `id=${only}` : filterQuery()
  const [people, met] = usePeopleMet()
  useEffect(() => () => leaveHistory(), [])
  return (
    <>
      <section>{only ? <HistoryHeading id={only} /> : <FilterFields people={people} />}</section>
      <Events key={query} query={query} only={only} met={met} />
    </>
  )
}

function leaveHistory(): void {
  historyOf.value = undefined
}

function HistoryHeading({ id }: { id: Id }): VNode {
  return (
    <header>
      <h2>
        History of <bdi>{useWorkspace().forms.nameOf(id) ?? id}</bdi>
      </h2>
      <IconButton icon="close" label="Show all activity" onClick={leaveHistory} />
    </header>
  )
}

function Events({
  query,
  only,
  met,
}: {
  query: string
  only: Id | undefined
  met(people: string[]): void
}): VNode {
  const workspace = useWorkspace()
  const { listed, refusal, readOlder, reload } = useEvents(query)
  const [picked, setPicked] = useState<number>()
  const told = listed?.events.filter(({ changes, notices }) => changes.length + notices.length > 0) ?? []
  const { rows, waiting, pointer, catchUp } = useSteady(told, ({ seq }) => String(seq))
  useEffect(() => met(told.map(({ actor }) => actor)), [listed])
  useEffect(() => hideComparison, [])
  const pick = (event: Found): unknown => {
    const later = versionsBefore(
      told
        .filter(({ seq }) => seq > event.seq)
        .toReversed()
        .flatMap(({ changes }) => changes),
    )
    const subject = only ?? gistOf(event)?.subject.id
    setPicked(event.seq)
    return showComparison(workspace, event.changes, { before: later, after: later }).then(
      () =>
        subject &&
        workspace.map.get(subject) &&
        workspace.editor.leave() &&
        workspace.editor.select([subject]),
    )
  }
  const newer = (
    <Button class="small quiet" disabled={waiting === 0} onClick={catchUp}>
      {waiting > 0 ? `Show ${waiting} newer` : 'Up to date'}
    </Button>
  )
  return (
    <Section title="Latest edits" action={!refusal && newer}>
      <ol class="runs" aria-label="Activity" {...pointer}>
        {runsOf(rows.map(({ item }) => item)).map((run) => (
          <Run key={run[run.length - 1].seq} events={run} list={{ only, picked, pick, reload }} />
        ))}
      </ol>
      {refusal && <Note>{plainWords(refusal)}</Note>}
      {listed && rows.length === 0 && !listed.next && (
        <Note>{query ? 'No such edits.' : 'No edits yet.'}</Note>
      )}
      {listed?.next && (
        <Button class="small" onClick={readOlder}>
          Show older
        </Button>
      )}
    </Section>
  )
}

function Run({ events, list }: { events: readonly Found[]; list: List }): VNode {
  const workspace = useWorkspace()
  const [unfolded, setUnfolded] = useState(list.only !== undefined)
  const [{ actor, time }] = events
  // To take back a revert along with the rest would bring back what it had removed.
  const standing = events.filter((event) => canRevert(event) && !revertedBy(event))
  const folded = unfolded ? 0 : events.length - SHOWN_OF_RUN
  return (
    <li class="run">
      <header>
        <Avatar user={actor} />
        <span class="words">
          <bdi>{actor}</bdi>
          <small>
            {counted(events.length, 'edit')} · <Time iso={time} />
          </small>
        </span>
        {events.length > 1 && workspace.editor.canEdit && (
          <Button
            class="small quiet"
            disabled={standing.length === 0}
            onClick={async () => (await askAndRevert(workspace, standing)) && list.reload()}
          >
            Revert all
          </Button>
        )}
      </header>
      <ol class="list">
        {events.slice(0, unfolded ? undefined : SHOWN_OF_RUN).map((event) => (
          <EventRow key={event.seq} event={event} list={list} />
        ))}
      </ol>
      {folded > 0 && (
        <Button class="small quiet" onClick={() => setUnfolded(true)}>
          Show {folded} more
        </Button>
      )}
    </li>
  )
}

function EventRow({ event, list }: { event: Found; list: List }): VNode {
  const workspace = useWorkspace()
  const { seq, actor, time, comment, notices } = event
  const changes = event.changes.filter(({ id }) => !list.only || id === list.only)
  const gist = gistOf({ ...event, changes })
  // Files, other editors and pulls come as patches too, and must not be worded as an undo.
  const patched = event.commands[0]?.op === 'patch' && event.count === undefined && !revertedBy(event)
  const title = gist
    ? `${actor} ${patched ? 'changed' : gist.verb} ${subjectOf(workspace, gist.subject)}`
    : `An edit by ${actor} changed nothing`
  const detail = (
    <>
      <Time iso={time} />
      {event.changes.length > 1 && ` · ${counted(event.changes.length, 'object')}`}
      {comment && ` · ${comment}`}
    </>
  )
  return (
    <li class={event.revertedBy ? 'event reverted' : 'event'} aria-current={seq === list.picked}>
      <Entry title={title} detail={detail} onClick={() => gist && list.pick(event)} />
      {event.revertedBy && <span class="badge">Reverted</span>}
      {canRevert(event) && workspace.editor.canEdit && (
        <Button class="small quiet" onClick={async () => (await revert(workspace, [event])) && list.reload()}>
          Revert
        </Button>
      )}
      <Differences changes={changes} />
      {seq === list.picked && <Legend />}
      {notices.slice(0, 10).map((notice, index) => (
        <div key={index} class="told">
          <p>
            <NoticeWords notice={notice} />
          </p>
          <RestoreButton notice={{ ...notice, seq }} />
        </div>
      ))}
    </li>
  )
}
