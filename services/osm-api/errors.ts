import { type Id, typeOf } from '../../shared/model/id.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import type { Reply } from '../../shared/protocol/route.ts'
import { timeText } from './numerals.ts'

/** The OSM API's refusals. Editors parse these sentences, so the wording is fixed. Ids are public ones. */

const MAX_HEADER_LENGTH = 2000
const MAX_LISTED = 100

const number = (id: Id): string => id.slice(1)
const numbers = (ids: readonly Id[]): string => ids.slice(0, MAX_LISTED).map(number).join(',')
const capital = (id: Id): string => typeOf(id).replace(/^./, (letter) => letter.toUpperCase())

export const badRequest = (message: string): Refusal => new Refusal('bad-request', message, { status: 400 })

export const conflict = (message: string): Refusal => new Refusal('conflict', message, { status: 409 })

export const preconditionFailed = (message: string): Refusal =>
  new Refusal('precondition-failed', `Precondition failed: ${message}`, { status: 412 })

export const notFound = (what: string, id: string | number): Refusal =>
  new Refusal('not-found', `The ${what} with the id ${id} was not found`, { status: 404 })

export const noSuchObject = (id: Id): Refusal => notFound(typeOf(id), number(id))

export const gone = (id: Id): Refusal =>
  new Refusal('deleted', `The ${typeOf(id)} with the id ${number(id)} has already been deleted`, {
    status: 410,
  })

export const versionMismatch = (id: Id, provided: number, had: number): Refusal =>
  conflict(`Version mismatch: Provided ${provided}, server had: ${had} of ${capital(id)} ${number(id)}`)

export function changesetClosed(id: number, at: number): Refusal {
  const time = timeText(at).slice(0, -1).replace('T', ' ')
  return conflict(`The changeset ${id} was closed at ${time} UTC`)
}

export const unknownPlaceholder = (parent: Id, ref: Id): Refusal =>
  badRequest(
    `Placeholder ${typeOf(ref)} not found for reference ${number(ref)} in ${typeOf(parent)} ${number(parent)}`,
  )

export function missingReferences(parent: Id, refs: readonly Id[]): Refusal {
  return preconditionFailed(
    typeOf(parent) === 'way'
      ? `Way ${number(parent)} requires the nodes with id in (${numbers(refs)}), which either do not exist, or are not visible.`
      : `Relation with id ${number(parent)} cannot be saved due to ${capital(refs[0])} with id ${number(refs[0])}`,
  )
}

export function stillUsed(id: Id, parents: readonly Id[]): Refusal {
  if (typeOf(id) === 'relation')
    return preconditionFailed(`The relation ${number(id)} is used in relation ${number(parents[0])}.`)
  const ways = parents.filter((parent) => typeOf(parent) === 'way')
  const users = ways.length > 0 ? `ways ${numbers(ways)}` : `relations ${numbers(parents)}`
  return preconditionFailed(`${capital(id)} ${number(id)} is still used by ${users}.`)
}

/** Plain text, repeated in the `Error` header as far as a header can hold it. The API has no 422. */
export function errorReply({ status, message }: Refusal): Reply {
  return {
    status: status === 422 ? 400 : status,
    headers: { error: message.slice(0, MAX_HEADER_LENGTH).replace(/[^ -~]/g, '?') },
    type: 'text/plain; charset=utf-8',
    body: message,
  }
}
