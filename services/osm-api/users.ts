import { createHash } from 'node:crypto'
import { OWN_NUMBERS } from './calls.ts'

/** Wayloom knows people by name, and the API by number. */
export function uidOf(name: string): number {
  return OWN_NUMBERS + (createHash('sha256').update(name).digest().readUInt32BE() % OWN_NUMBERS)
}

export interface Mapper {
  readonly name: string
  readonly uid: number
  /** When they first wrote to the workspace, in seconds since 1970. */
  readonly since: number
}
