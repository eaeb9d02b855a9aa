import type { VNode } from 'preact'
import { useEffect, useRef, useState } from 'preact/hooks'
import type { Event } from '../../../shared/protocol/event.ts'
import { counted, gistOf } from '../editing/wording.ts'
import { useWorkspace } from './context.ts'
import { Avatar, Button, Entry, Note, Section, Time } from './kit/controls.tsx'
import { toast } from './kit/toasts.tsx'
import { useSteady } from './kit/use-steady.ts'
import { NoticeWords, RestoreButton } from './notices.tsx'
import type { Workspace } from './workspace.ts'

const PAGE = 40
/** Edits outside what is loaded raise no change here, but they do move `seq`. */
const LOOK_MS = 500

/** The events after `from`, up to and with `to`, newest first. */
interface Listed {
  readonly from: number
  readonly to: number
  readonly events: readonly Event[]
}

function useEvents(): { listed?: Listed; failed: boolean; readOlder(): unknown } {
  const { api, map } = useWorkspace()
  const [shown, setShown] = useState<{ listed?: Listed; failed: boolean }>({ failed: false })
  const { current: state } = useRef<{ listed?: Listed; busy?: boolean }>({})
  const read = async (from: number, to: number, merge: (events: Event[]) => Listed): Promise<void> => {
    if (state.busy) return
    state.busy = true
    const answer = await api
      .get<{ events: Event[] }>(`/events?after=${from}&limit=${to - from}`)
      .catch(() => undefined)
    state.busy = false
    if (answer) state.listed = merge(answer.events.reverse())
    setShown({ listed: state.listed, failed: !answer })
  }
  const readNewer = (): unknown => {
    const { listed } = state
    const to = map.seq
    const from = Math.max(0, to - PAGE)
    if (listed?.to === to) return undefined
    // A feed that has fallen far behind, or has grown long, starts again.
    const kept =
      listed && listed.to >= from && listed.to < to && to - listed.from < 25 * PAGE ? listed : undefined
    return read(kept?.to ?? from, to, (events) => ({
      from: kept?.from ?? from,
      to,
      events: [...events, ...(kept?.events ?? [])],
    }))
  }
  const readOlder = (): unknown => {
    const { listed } = state
    const from = Math.max(0, (listed?.from ?? 0) - PAGE)
    return (
      listed &&
      read(from, listed.from, (events) => ({ ...listed, from, events: [...listed.events, ...events] }))
    )
  }
  useEffect(() => {
    const timer = setInterval(() => map.status.state !== 'offline' && readNewer(), LOOK_MS)
    readNewer()
    return () => clearInterval(timer)
  }, [])
  return { ...shown, readOlder }
}

/** The workspace's events, newest first. */
export function ActivityPanel(): VNode {
  const { listed, failed, readOlder } = useEvents()
  const told = listed?.events.filter(({ changes, notices }) => changes.length + notices.length > 0) ?? []
  const { rows, waiting, pointer, catchUp } = useSteady(told, ({ seq }) => String(seq))
  const newer = (
    <Button class="small quiet" disabled={waiting === 0} onClick={catchUp}>
      {waiting > 0 ? `Show ${waiting} newer` : 'Up to date'}
    </Button>
  )
  return (
    <Section title="Latest edits" action={newer}>
      <ol class="list" aria-label="Activity" {...pointer}>
        {rows.map(({ key, item }) => (
          <EventRow key={key} event={item} />
        ))}
      </ol>
      {failed ? (
        <Note>The activity needs the server.</Note>
      ) : (
        listed && rows.length === 0 && <Note>No edits yet.</Note>
      )}
      {Boolean(listed?.from) && (
        <Button class="small" onClick={readOlder}>
          Show older
        </Button>
      )}
    </Section>
  )
}

function EventRow({ event }: { event: Event }): VNode {
  const workspace = useWorkspace()
  const [reverted, setReverted] = useState(false)
  const { seq, actor, time, comment, changes, notices } = event
  const gist = gistOf(event)
  const title = gist
    ? `${actor} ${gist.verb} ${workspace.forms.labelOf(gist.subject)}`
    : `An edit by ${actor} changed nothing`
  const detail = (
    <>
      <Time iso={time} />
      {changes.length > 1 && ` · ${counted(changes.length, 'object')}`}
      {comment && ` · ${comment}`}
    </>
  )
  return (
    <li class="event">
      <Entry
        title={title}
        detail={detail}
        picture={<Avatar user={actor} />}
        onClick={() => gist && workspace.reveal([gist.subject.id])}
      />
      {gist && workspace.editor.canEdit && (
        <Button
          class="small quiet"
          disabled={reverted}
          onClick={() => revert(workspace, seq).then(setReverted)}
        >
          Revert
        </Button>
      )}
      {notices.slice(0, 10).map((notice) => (
        <div key={notice} class="told">
          <p>
            <NoticeWords notice={notice} />
          </p>
          <RestoreButton notice={{ ...notice, seq }} />
        </div>
      ))}
    </li>
  )
}

async function revert(workspace: Workspace, seq: number): Promise<boolean> {
  try {
    const { reverts } = await workspace.api.post<{ reverts: Pick<Event, 'changes' | 'notices'>[] }>(
      '/revert',
      { seq },
    )
    const [{ changes, notices }] = reverts
    if (changes.length === 0) toast('Nothing was left to revert: later edits have replaced it.')
    else toast(notices.length > 0 ? 'Reverted, except for what has been edited since.' : 'Reverted.')
    return true
  } catch (error) {
    workspace.tell(error)
    return false
  }
}
