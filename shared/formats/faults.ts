import { isOnEarth } from '../base/builder.ts'
import { Refusal } from '../model/refusal.ts'

export type Place = { readonly line: number; readonly column?: number } | { readonly byte: number }

export function invalidFile(why: string, place?: Place): Refusal {
  if (!place) return new Refusal('invalid-file', why, { status: 400 })
  const column = 'column' in place ? `, column ${place.column}` : ''
  const where = 'byte' in place ? `Block at byte ${place.byte}` : `Line ${place.line}${column}`
  return new Refusal('invalid-file', `${where}: ${why}`, { status: 400, details: place })
}

/** For a file that an option would settle, or an option that does not fit its file. */
export function badOption(why: string): Refusal {
  return new Refusal('option-needed', why, { status: 400 })
}

export const quote = (text: string): string =>
  JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text)

export function fileTooLarge(why: string): Refusal {
  return new Refusal('file-too-large', `${why}. Split it, or cut out a smaller area`, { status: 413 })
}

/** Thrown where the place is not known. The reader adds it. */
export class Malformed extends Error {}

export function checkPosition(lat: number, lon: number): void {
  if (isOnEarth(lat, lon)) return
  throw new Malformed(`latitude ${lat}, longitude ${lon} is not on the earth`)
}
