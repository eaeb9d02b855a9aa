import { type Feature, isClosed, isNode, isWay } from '../model/feature.ts'
import type { Tags } from '../model/tags.ts'

/** A closed way is not a `way`, and a multipolygon is not a `relation`. A boundary is. */
export const PRESET_TYPES = ['node', 'way', 'closedway', 'multipolygon', 'relation'] as const
export type PresetType = (typeof PRESET_TYPES)[number]

/** What a mapper sees an object as. A vertex is a node of a way, and a multipolygon is an area. */
export type Geometry = 'point' | 'vertex' | 'line' | 'area' | 'relation'

/** What a field says about an object. With `!`, failing it rules the preset out. */
export const MATCH_MODES = ['none', 'key', 'key!', 'keyvalue', 'keyvalue!'] as const
export type MatchMode = (typeof MATCH_MODES)[number]

export interface Translated {
  /** By language (`de`, `pt-br`), the properties that read differently in it. */
  readonly translations?: Readonly<Record<string, Readonly<Record<string, string>>>>
}

export interface Pictured {
  /** A web address, or a name to ask the server's icon route for. */
  readonly icon?: string
  readonly iconSize?: number
}

/** A tag that the preset always sets. Without a value, one that it removes. */
export interface KeyField {
  readonly kind: 'key'
  readonly key: string
  readonly value?: string
  readonly match: MatchMode
}

interface Input extends Translated, Pictured {
  readonly key: string
  readonly text: string
  readonly match: MatchMode
  /** A tag value, given to objects that have no tags yet, and to those that cannot match without it. */
  readonly default?: string
  /** `force`: to tagged objects too. */
  readonly useLastAsDefault?: true | 'force'
}

export interface TextField extends Input {
  readonly kind: 'text'
  readonly length?: number
  readonly autoIncrement?: readonly number[]
  readonly autocompleteKeys?: readonly string[]
  readonly valueTemplate?: string
}

export interface Choice extends Translated, Pictured {
  readonly value: string
  /** What to show in place of the value. */
  readonly text?: string
  readonly description?: string
}

export interface ListField extends Input {
  readonly kind: 'combo' | 'multiselect'
  readonly choices: readonly Choice[]
  /** False for a closed list, where no other value is right. */
  readonly editable: boolean
  /** What a multiselect joins its values with. */
  readonly delimiter: string
  /** Whether the choices are shown in the reader's alphabetical order rather than the file's. */
  readonly sorted: boolean
  /** Whether a search for one of the choices finds the preset. */
  readonly searchable: boolean
  readonly length?: number
  readonly rows?: number
}

export interface CheckField extends Input {
  readonly kind: 'check'
  readonly on: string
  /** Absent where the box can only be ticked or unset. */
  readonly off?: string
}

export type Field = KeyField | TextField | ListField | CheckField

export interface Section extends Translated {
  readonly kind: 'optional' | 'checkgroup'
  readonly text?: string
  readonly columns?: number
  readonly form: readonly FormPart[]
}

export type Decoration =
  | { readonly kind: 'space' | 'separator' }
  | (Translated & Pictured & { readonly kind: 'label'; readonly text: string })
  | (Translated & Pictured & { readonly kind: 'link'; readonly href: string; readonly text?: string })
  /** `preset` is a preset's `name` or full name, as the file gave it: see `Catalogue.linked`. */
  | (Translated & { readonly kind: 'presetLink'; readonly preset: string; readonly text?: string })

export type FormPart = Field | Section | Decoration

export interface PresetRole extends Translated {
  /** The role, or with `regexp` a pattern for the whole of it. */
  readonly key: string
  readonly regexp: boolean
  readonly text?: string
  readonly required: boolean
  /** How often it may occur. Absent: without limit. */
  readonly count?: number
  /** Null is any. */
  readonly types: readonly PresetType[] | null
  readonly memberExpression?: string
}

export interface Group extends Translated, Pictured {
  readonly name: string
}

export interface Preset extends Translated, Pictured {
  /** As `Highways/Barriers/Bollard`, the same in every language. */
  readonly fullName: string
  readonly name: string
  /** From the outermost in. */
  readonly groups: readonly Group[]
  /** Null is any. */
  readonly types: readonly PresetType[] | null
  readonly form: readonly FormPart[]
  readonly roles: readonly PresetRole[]
  readonly matchExpression?: string
  readonly nameTemplate?: string
  readonly nameTemplateFilter?: string
  /** The language of its untranslated texts, where that is not English. */
  readonly language?: string
  /** Whether the form is headed by the preset's name. */
  readonly nameLabel?: boolean
  /** Whether a menu has a line above this preset. */
  readonly separated?: boolean
  /** Whether it comes with Wayloom. A team's own preset for the same tags takes its place. */
  readonly standard?: boolean
  /** Finer than `types`, and only a guide to what to offer. */
  readonly geometry?: readonly Geometry[]
  /** Other names for the thing. */
  readonly aliases?: readonly string[]
  /** Other words that people look for it by. */
  readonly terms?: readonly string[]
  /** False for a preset that describes objects but is not offered, as it is outdated or too general. */
  readonly searchable?: false
  /** Scales how much a match says about an object. Absent: 1. */
  readonly matchScore?: number
  /** Given to an object that becomes of this kind, where it lacks the key. */
  readonly addTags?: Tags
  /** Taken from an object that ceases to be of this kind. `*` is any value. Absent: `addTags`. */
  readonly removeTags?: Tags
}

export function presetTypeOf(feature: Feature): PresetType {
  if (isNode(feature)) return 'node'
  if (isWay(feature)) return isClosed(feature) ? 'closedway' : 'way'
  return feature.tags.type === 'multipolygon' ? 'multipolygon' : 'relation'
}

export function allowsType(subject: Preset | PresetRole, type: PresetType): boolean {
  return subject.types === null || subject.types.includes(type)
}

/** Every part of the form that stands for a tag, in order, those inside sections too. */
export function fieldsOf({ form }: Preset | Section): Field[] {
  return form.flatMap((part) => ('form' in part ? fieldsOf(part) : 'key' in part ? [part] : []))
}

/** The tag values that a field names. */
export function valuesOf(field: Field): string[] {
  switch (field.kind) {
    case 'key':
      return field.value === undefined ? [] : [field.value]
    case 'text':
      return field.default === undefined ? [] : [field.default]
    case 'check':
      return field.off === undefined ? [field.on] : [field.on, field.off]
    default:
      return field.choices.map((choice) => choice.value)
  }
}
