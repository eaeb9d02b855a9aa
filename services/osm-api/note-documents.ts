import { escapeXml } from '../../shared/formats/xml/writer.ts'
import type { Note } from '../../shared/notes/note.ts'
import { xml } from './documents.ts'
import { uidOf } from './users.ts'

/** Notes in the OSM API's words. `api` is the address of the workspace's API, up to `/0.6`. */

export const noteDate = (time: string): string => `${time.slice(0, 19).replace('T', ' ')} UTC`

/** When the note was last touched, which for a resolved one is when it was resolved. */
export const updatedAt = ({ comments }: Note): string => comments[comments.length - 1].time

function fieldsOf(note: Note, api: string): Record<string, string | number> {
  const url = `${api}/notes/${note.id}`
  const open = note.status === 'open'
  return {
    id: note.id,
    url,
    ...(open
      ? { comment_url: `${url}/comment`, close_url: `${url}/close` }
      : { reopen_url: `${url}/reopen` }),
    date_created: noteDate(note.comments[0].time),
    status: open ? 'open' : 'closed',
  }
}

function commentsOf({ comments }: Note): Record<string, string | number>[] {
  return comments.map(({ time, user, action, text }) => ({
    date: noteDate(time),
    uid: uidOf(user),
    user,
    action: action === 'resolved' ? 'closed' : action,
    text,
    // iD puts this into its page as it is.
    html: `<p>${text.split('\n').map(escapeXml).join('<br/>')}</p>`,
  }))
}

const closedAt = (note: Note, field: string): Record<string, string> =>
  note.status === 'open' ? {} : { [field]: noteDate(updatedAt(note)) }

const elements = (fields: Record<string, string | number>): string[] =>
  Object.entries(fields).map(([name, value]) => xml(name, {}, escapeXml(String(value))))

export function noteXml(note: Note, api: string): string {
  const comments = commentsOf(note).map((comment) => xml('comment', {}, ...elements(comment)))
  return xml(
    'note',
    { lon: note.lon.toFixed(7), lat: note.lat.toFixed(7) },
    ...elements({ ...fieldsOf(note, api), ...closedAt(note, 'date_closed') }),
    xml('comments', {}, ...comments),
  )
}

export function noteFeature(note: Note, api: string): object {
  return {
    type: 'Feature',
    geometry: { type: 'Point', coordinates: [note.lon, note.lat] },
    properties: { ...fieldsOf(note, api), ...closedAt(note, 'closed_at'), comments: commentsOf(note) },
  }
}
