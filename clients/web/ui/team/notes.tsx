import { useSignal } from '@preact/signals'
import type { VNode } from 'preact'
import { useEffect, useState } from 'preact/hooks'
import { BBox } from '../../../../shared/geometry/bbox.ts'
import type { Position } from '../../../../shared/geometry/distance.ts'
import { isNode } from '../../../../shared/model/feature.ts'
import { MAX_NOTE_LENGTH, type Note as Thread } from '../../../../shared/notes/note.ts'
import type { Feature, Id } from '../../../sdk/index.ts'
import { counted, plainWords } from '../../editing/wording.ts'
import { Kept } from '../../kept.ts'
import { useWorkspace } from '../context.ts'
import {
  Avatar,
  Button,
  Entry,
  IconButton,
  Labelled,
  Note,
  Options,
  Section,
  Time,
} from '../kit/controls.tsx'
import { Dialog, showDialog } from '../kit/dialog.tsx'
import { useAnswer } from '../kit/use-answer.ts'
import { useSteady } from '../kit/use-steady.ts'
import { ObjectEntry } from '../objects.tsx'
import type { Workspace } from '../workspace.ts'
import { historyOf } from './filters.tsx'
import { openNote, placing } from './marks.ts'
import { useSeq } from './use-seq.ts'

const MOST_LISTED = 200
const EXCERPT = 120
const DEEDS = { opened: '', commented: '', resolved: 'resolved it', reopened: 'reopened it' }

export function showNote(workspace: Workspace, { id, lat, lon }: Pick<Thread, 'id' | 'lat' | 'lon'>): void {
  openNote.value = id
  workspace.openTab('Notes')
  workspace.view.show(BBox.around(lon, lat), workspace.loader.leastZoom)
}

export function NotesPanel(): VNode {
  const id = openNote.value
  useEffect(() => closeNote, [])
  return id ? <NoteThread key={id} id={id} /> : <NoteList />
}

function closeNote(): void {
  openNote.value = undefined
  placing.value = undefined
}

function NoteList(): VNode {
  const { api, editor, view } = useWorkspace()
  const [which, setWhich] = useState('open')
  void view.settled.value
  const query = which === 'view' ? `bbox=${view.box.toCsv()}` : `status=${which}`
  const { answer, refusal } = useAnswer<{ notes: Thread[]; next?: number }>(
    api,
    `/notes?limit=${MOST_LISTED}&${query}`,
    [useSeq()],
  )
  const { rows, pointer, catchUp } = useSteady(answer?.notes ?? [], ({ id }) => String(id))
  useEffect(catchUp, [which, answer?.notes.length === 0])
  const placed = (at: Position): void => {
    placing.value = undefined
    void showDialog(<NewNote place={at} />)
  }
  const place = (): void => {
    placing.value = !placing.value && editor.leave() ? placed : undefined
  }
  const add = editor.canEdit && (
    <Button class="small" onClick={place}>
      {placing.value ? 'Cancel' : 'Add a note'}
    </Button>
  )
  return (
    <Section title="Notes" action={add}>
      {placing.value && <Note>Click the place on the map.</Note>}
      <select
        aria-label="Which notes"
        value={which}
        onChange={({ currentTarget }) => setWhich(currentTarget.value)}
      >
        <Options of={{ open: 'Open', resolved: 'Resolved', view: 'All in view' }} />
      </select>
      <ul class="list" aria-label="Notes" {...pointer}>
        {rows.map(({ key, item, gone }) => (
          <li key={key} inert={gone}>
            <NoteEntry note={item} />
          </li>
        ))}
      </ul>
      {refusal && <Note>{plainWords(refusal)}</Note>}
      {answer && rows.length === 0 && <Note>There are none.</Note>}
      {answer?.next && <Note>These are the newest {MOST_LISTED}. “All in view” finds the others.</Note>}
    </Section>
  )
}

function NoteEntry({ note }: { note: Thread }): VNode {
  const workspace = useWorkspace()
  const [{ user, time, text }, ...replies] = note.comments
  const letters = [...text]
  const detail = (
    <>
      <bdi>{user}</bdi> · <Time iso={time} />
      {replies.length > 0 && ` · ${counted(replies.length, 'answer')}`}
      {note.status === 'resolved' && ' · resolved'}
    </>
  )
  const title = letters.length > EXCERPT ? `${letters.slice(0, EXCERPT).join('')}…` : text
  return (
    <Entry
      title={title}
      detail={detail}
      picture={<Avatar user={user} />}
      onClick={() => showNote(workspace, note)}
    />
  )
}

function NoteThread({ id }: { id: number }): VNode {
  const { api } = useWorkspace()
  const { answer, refusal, reload } = useAnswer<{ note: Thread }>(api, `/notes/${id}`, [useSeq()])
  const note = answer?.note
  const title = `Note ${id}${note?.status === 'resolved' ? ', resolved' : ''}`
  return (
    <Section title={title} action={<IconButton icon="close" label="All notes" onClick={closeNote} />}>
      {note?.object && <ObjectEntry id={note.object} />}
      <ol class="thread" aria-label="Comments">
        {note?.comments.map(({ action, user, time, text }, index) => (
          <li key={index}>
            <small>
              <bdi>{user}</bdi> {DEEDS[action]} · <Time iso={time} />
            </small>
            {text && <p dir="auto">{text}</p>}
          </li>
        ))}
      </ol>
      {refusal && <Note>{plainWords(refusal)}</Note>}
      <Answer id={id} resolved={note && note.status === 'resolved'} sent={reload} />
    </Section>
  )
}

/** What is being typed outlives a visit to another tab, a reload, and a refusal. */
function Answer({
  id,
  resolved,
  sent,
}: {
  id: number
  resolved: boolean | undefined
  sent(): void
}): VNode | null {
  const workspace = useWorkspace()
  const draft = new Kept<string>('tab', `note/${workspace.name}/${id}`)
  const text = useSignal(draft.read() ?? '')
  const type = (typed: string): void => {
    text.value = typed
    draft.write(typed || undefined)
  }
  const send = (step: string) => async (): Promise<void> => {
    const said = text.value
    try {
      await workspace.api.post(`/notes/${id}/${step}`, { text: said })
      if (text.value === said) type('')
    } catch (error) {
      workspace.tell(error)
    }
    sent()
  }
  if (!workspace.editor.canEdit) return null
  return (
    <>
      <textarea
        aria-label="Your answer"
        rows={3}
        maxLength={MAX_NOTE_LENGTH}
        value={text.value}
        onInput={({ currentTarget }) => type(currentTarget.value)}
      />
      <div class="actions">
        <Button
          class="primary"
          disabled={resolved !== false || !text.value.trim()}
          onClick={send('comments')}
        >
          Answer
        </Button>
        <Button
          key={resolved}
          disabled={resolved === undefined}
          onClick={send(resolved ? 'reopen' : 'resolve')}
        >
          {resolved ? 'Reopen' : 'Resolve'}
        </Button>
      </div>
    </>
  )
}

/** `gone` is a deleted object as it last was. It has no place on the map for the server to find. */
export function NewNote({
  place,
  object,
  gone,
}: {
  place?: Position
  object?: Id
  gone?: Feature | null
}): VNode {
  const { api, forms, view } = useWorkspace()
  const run = ({ text }: Readonly<Record<string, string>>): Promise<unknown> => {
    const at = gone ? (isNode(gone) ? gone : view.camera) : place
    return api.post('/notes', { text, object, lat: at?.lat, lon: at?.lon })
  }
  const about = gone ? forms.labelOf(gone) : object && (forms.nameOf(object) ?? object)
  return (
    <Dialog title={about ? `Ask about ${about}` : 'New note'} action={{ label: 'Add note', run }}>
      <Labelled text="Your question or remark">
        <textarea name="text" rows={4} required maxLength={MAX_NOTE_LENGTH} />
      </Labelled>
      <Note>Everyone in this workspace sees it on the map.</Note>
    </Dialog>
  )
}

/** The open notes in view that are about an object. */
export function ObjectNotes({ id }: { id: Id }): VNode | null {
  const notes = [...useWorkspace().notes.items.values()].filter(
    ({ object, status }) => object === id && status === 'open',
  )
  if (notes.length === 0) return null
  return (
    <Section title="Open notes">
      <ul class="list">
        {notes.map((note) => (
          <li key={note.id}>
            <NoteEntry note={note} />
          </li>
        ))}
      </ul>
    </Section>
  )
}

/** The inspector's ways to an object's history and notes. */
export function ObjectRemarks({ id }: { id: Id }): VNode {
  const workspace = useWorkspace()
  const showHistory = (): void => {
    historyOf.value = id
    workspace.openTab('Activity')
  }
  const askAbout = (): void => void showDialog(<NewNote object={id} />)
  return (
    <>
      <ObjectNotes id={id} />
      <section>
        <div class="actions">
          <Button class="small" onClick={showHistory}>
            History
          </Button>
          {workspace.editor.canEdit && (
            <Button class="small" onClick={askAbout}>
              Ask about it
            </Button>
          )}
        </div>
      </section>
    </>
  )
}
