import { type CommandOf, commandSchema, isTagKey, isTagText } from '../edits/index.ts'
import type { Change } from '../model/change.ts'
import { isNode, sameShape } from '../model/feature.ts'
import type { Graph } from '../model/graph.ts'
import { Refusal } from '../model/refusal.ts'
import { tagOf } from '../model/tags.ts'
import { UNFIT, type Write } from './integrate.ts'
import { type Register, subjectOf } from './registers.ts'

type StockCommand = CommandOf<'setTags' | 'moveNode'>

/** The command that a write to a public register stands for. Deleting a register goes back to the base. */
export function commandFor(write: Write, base: Graph): StockCommand {
  const { map, key } = write
  const subject = subjectOf(write)
  if (map !== 'tags' && map !== 'positions') throw invalid(write, 'only the server writes to that map')
  if (!subject) throw invalid(write, `a key there is like ${map === 'tags' ? 'n1/name' : 'n1'}`)
  const { id, tag } = subject
  const value = write.value === undefined ? baseValue(write, base) : write.value
  if (map === 'tags') {
    if (value !== null && typeof value !== 'string') throw invalid(write, 'a tag is a string, or null')
    return checked(write, { op: 'setTags', id, tags: { [tag]: value } })
  }
  if (!Array.isArray(value) || value.length !== 2) throw invalid(write, 'a position is [lat, lon]')
  return checked(write, { op: 'moveNode', id: key, lat: value[0], lon: value[1] })
}

/** `commandFor` without the schema's cost. Undefined for a write that is invalid, or deletes its register. */
export function validCommandFor(write: Write): StockCommand | undefined {
  const { map, value } = write
  const subject = subjectOf(write)
  if (!subject) return undefined
  const { id, tag } = subject
  if (map === 'tags')
    return value === null || (isTagText(value) && isTagKey(tag))
      ? { op: 'setTags', id, tags: { [tag]: value } }
      : undefined
  if (map !== 'positions' || !Array.isArray(value) || value.length !== 2) return undefined
  const [lat, lon] = value
  const within =
    typeof lat === 'number' && typeof lon === 'number' && Math.abs(lat) <= 90 && Math.abs(lon) <= 180
  return within ? { op: 'moveNode', id, lat, lon } : undefined
}

/** What an absent register stands for. */
export function baseValue(register: Register, base: Graph): unknown {
  const subject = subjectOf(register)
  const feature = subject && base.get(subject.id)
  if (register.map === 'tags') return tagOf(feature?.tags ?? {}, subject?.tag ?? '') ?? null
  return isNode(feature) ? [feature.lat, feature.lon] : undefined
}

/** Whether a change to the register's object changed the register. */
export function touches(write: Write, { before, after }: Change): boolean {
  if (!before || !after) return true
  if (write.map !== 'tags') return !sameShape(before, after)
  const tag = subjectOf(write)?.tag ?? ''
  return tagOf(before.tags, tag) !== tagOf(after.tags, tag)
}

/** The written value, fit to be kept in a notice. */
export function keptValue({ value }: Write): string | number | boolean | null {
  return value === UNFIT || value === undefined ? null : JSON.parse(JSON.stringify(value))
}

function checked(write: Write, command: object): StockCommand {
  const parsed = commandSchema.safeParse(command)
  if (!parsed.success) throw invalid(write, parsed.error.issues[0].message)
  return parsed.data as StockCommand
}

function invalid({ map, key }: Write, why: string): Refusal {
  return new Refusal('invalid-write', `${map}[${JSON.stringify(key.slice(0, 300))}]: ${why}`)
}
