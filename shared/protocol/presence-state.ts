import { Refusal } from '../model/refusal.ts'

const MAX_STATE_BYTES = 16 * 1024
const MAX_STATE_DEPTH = 16

/** The size of a state as JSON. Refuses one that is not an object or is past the limits. */
export function checkState(state: unknown): number {
  if (typeof state !== 'object' || Array.isArray(state)) {
    throw new Refusal('invalid-presence', 'A presence state is an object, or null', { status: 400 })
  }
  if (isDeeper(state, MAX_STATE_DEPTH)) throw tooLarge(`nest at most ${MAX_STATE_DEPTH} deep`)
  const bytes = new TextEncoder().encode(JSON.stringify(state)).length
  if (bytes > MAX_STATE_BYTES) throw tooLarge(`take at most ${MAX_STATE_BYTES} bytes as JSON`)
  return bytes
}

function isDeeper(value: unknown, depth: number): boolean {
  if (typeof value !== 'object' || value === null) return false
  return depth === 0 || Object.values(value).some((inner) => isDeeper(inner, depth - 1))
}

function tooLarge(rule: string): Refusal {
  return new Refusal('presence-too-large', `A presence state may ${rule}`, { status: 413 })
}
