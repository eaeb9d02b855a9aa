import { type Tags, tagOf } from '../model/tags.ts'
import { type Field, type FormPart, type Preset, valuesOf } from './preset.ts'

/** A key, with any value or one of `values`. */
interface Condition {
  readonly key: string
  readonly values?: ReadonlySet<string>
}

interface Entry {
  readonly position: number
  readonly preset: Preset
  readonly required: readonly Condition[]
}

interface Slot {
  readonly anyValue: Entry[]
  readonly byValue: Map<string, Entry[]>
}

/**
 * Finds the presets that tags fit: at least one field speaks for the preset, and none against.
 * A preset with required fields is filed under one of them, any other under each field that can speak for it.
 */
export class TagIndex {
  readonly #slots = new Map<string, Slot>()

  constructor(presets: readonly Preset[]) {
    presets.forEach((preset, position) => {
      const required: Condition[] = []
      const sufficient: Condition[] = []
      for (const [field, binding] of matchingFields(preset.form, true)) {
        const list = binding && field.match.endsWith('!') ? required : sufficient
        list.push(conditionOf(field))
      }
      const entry = { position, preset, required }
      const anchor = required.find((condition) => condition.values) ?? required[0]
      for (const condition of anchor ? [anchor] : sufficient) this.#file(condition, entry)
    })
  }

  /** In the catalogue's order. */
  find(tags: Tags): Preset[] {
    const found: Entry[] = []
    for (const key in tags) {
      const slot = this.#slots.get(key)
      if (!slot) continue
      collect(slot.anyValue, tags, found)
      collect(slot.byValue.get(tags[key]), tags, found)
    }
    if (found.length > 1) found.sort((a, b) => a.position - b.position)
    const presets: Preset[] = []
    for (let i = 0; i < found.length; i++)
      if (i === 0 || found[i] !== found[i - 1]) presets.push(found[i].preset)
    return presets
  }

  #file({ key, values }: Condition, entry: Entry): void {
    const slot: Slot = this.#slots.get(key) ?? { anyValue: [], byValue: new Map() }
    this.#slots.set(key, slot)
    if (!values) slot.anyValue.push(entry)
    for (const value of values ?? []) {
      const entries = slot.byValue.get(value)
      if (entries) entries.push(entry)
      else slot.byValue.set(value, [entry])
    }
  }
}

/** Each with whether it may rule the preset out, which a check in a checkgroup never does. */
function* matchingFields(form: readonly FormPart[], binding: boolean): Generator<[Field, boolean]> {
  for (const part of form) {
    if ('form' in part) yield* matchingFields(part.form, binding && part.kind !== 'checkgroup')
    else if ('match' in part && part.match !== 'none') yield [part, binding]
  }
}

function conditionOf(field: Field): Condition {
  return { key: field.key, values: field.match.startsWith('keyvalue') ? new Set(valuesOf(field)) : undefined }
}

function collect(candidates: readonly Entry[] | undefined, tags: Tags, found: Entry[]): void {
  if (!candidates) return
  for (const entry of candidates) if (meetsAll(entry.required, tags)) found.push(entry)
}

function meetsAll(conditions: readonly Condition[], tags: Tags): boolean {
  for (const { key, values } of conditions) {
    const value = tagOf(tags, key)
    if (value === undefined || (values && !values.has(value))) return false
  }
  return true
}
