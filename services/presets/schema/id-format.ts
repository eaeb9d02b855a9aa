// The parts of @openstreetmap/id-tagging-schema's files that Wayloom reads. Its SCHEMA.md describes them all.
import type { Tags } from '../../../shared/model/tags.ts'
import type { Geometry } from '../../../shared/presets/index.ts'

export interface IdSchema {
  readonly presets: Readonly<Record<string, IdPreset>>
  readonly fields: Readonly<Record<string, IdField>>
  readonly english: IdTexts
  /** The names of the icons that are at hand. */
  readonly icons: readonly string[]
}

export interface Regional {
  readonly locationSet?: { readonly include?: readonly string[] }
}

export interface IdPreset extends Regional {
  readonly tags: Tags
  readonly addTags?: Tags
  readonly removeTags?: Tags
  readonly geometry: readonly Geometry[]
  readonly fields?: readonly string[]
  readonly moreFields?: readonly string[]
  readonly icon?: string
  readonly matchScore?: number
  readonly searchable?: boolean
}

export interface IdField extends Regional {
  readonly type: string
  readonly key?: string
  readonly keys?: readonly string[]
  readonly options?: readonly string[]
  readonly geometry?: readonly Geometry[]
  readonly prerequisiteTag?: unknown
}

export interface IdPresetTexts {
  readonly name?: string
  readonly aliases?: readonly string[]
  readonly terms?: readonly string[]
}

export interface IdFieldTexts {
  readonly label?: string
  readonly options?: Readonly<Record<string, string | { readonly title?: string }>>
  /** By key, for a field that edits several. */
  readonly types?: Readonly<Record<string, string>>
  /** By part of an address. Where there is no label, the placeholder is one. */
  readonly labels?: Readonly<Record<string, string>>
  readonly placeholders?: Readonly<Record<string, string>>
}

export interface IdTexts {
  readonly presets?: Readonly<Record<string, IdPresetTexts>>
  readonly fields?: Readonly<Record<string, IdFieldTexts>>
}
