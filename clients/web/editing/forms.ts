import { type Signal, signal } from '@preact/signals'
import { Layer } from '../../../shared/model/graph.ts'
import { diffTags, type TagChanges, tagOf, withTags } from '../../../shared/model/tags.ts'
import {
  type Catalogue,
  changeKind,
  choicesNamed,
  type Field,
  type FieldValue,
  fieldsOf,
  offeredPresets,
  type Preset,
} from '../../../shared/presets/index.ts'
import type { SearchScope } from '../../../shared/search/index.ts'
import type { Feature, Id, SharedMap } from '../../sdk/index.ts'
import { graphOf } from './plan.ts'
import { geometryName } from './wording.ts'

const MOST_RECENT = 8

/** The catalogue as the forms use it: what things are called, and what filling in a form does to tags. */
export class Forms {
  readonly #catalogue: Signal<Catalogue>
  readonly #scope: SearchScope
  readonly #lastValues = new Map<string, string>()
  #recent: readonly string[] = []

  constructor(map: SharedMap, catalogue: Catalogue) {
    this.#catalogue = signal(catalogue)
    this.#scope = { graph: graphOf(map) }
  }

  get catalogue(): Catalogue {
    return this.#catalogue.value
  }

  set catalogue(catalogue: Catalogue) {
    this.#catalogue.value = catalogue
  }

  presetOf(feature: Feature): Preset | undefined {
    return this.catalogue.best(feature, this.#scope)
  }

  /** Whether the object has every tag that the preset always sets. */
  stillFits({ tags }: Feature, preset: Preset): boolean {
    return fieldsOf(preset).every((field) => field.kind !== 'key' || tagOf(tags, field.key) === field.value)
  }

  kindOf(feature: Feature): string {
    return this.presetOf(feature)?.name ?? geometryName(feature)
  }

  labelOf(feature: Feature): string {
    const label = this.catalogue.label(feature, this.#scope)
    return label === feature.id ? geometryName(feature) : label
  }

  nameOf(id: Id): string | undefined {
    const feature = this.#scope.graph.get(id)
    return feature && this.labelOf(feature)
  }

  /** The presets that suit an object. With no query, first those last used and then those that are `common`. */
  search(feature: Feature, query: string, common: readonly Preset[] = []): Preset[] {
    const recent = this.#recent.flatMap((name) => this.catalogue.byName(name) ?? [])
    return offeredPresets(this.catalogue, this.#scope.graph, feature, query, [...recent, ...common])
  }

  /** The presets of these objects, the most used first. */
  commonAmong(features: readonly Feature[]): Preset[] {
    const uses = new Map<Preset, number>()
    for (const preset of features.flatMap((feature) => this.presetOf(feature) ?? [])) {
      uses.set(preset, (uses.get(preset) ?? 0) + 1)
    }
    return [...uses].sort((a, b) => b[1] - a[1]).map(([preset]) => preset)
  }

  /** Makes an object one of another kind. The `query` that found the preset may name one of its choices. */
  choose(feature: Feature, preset: Preset, query = ''): TagChanges {
    const changes = changeKind(
      this.catalogue,
      this.#scope.graph,
      feature,
      preset,
      choicesNamed(preset, query),
    )
    const tags = withTags(feature.tags, changes)
    const wasBare = Object.keys(feature.tags).every((key) => key === 'area' || Object.hasOwn(changes, key))
    const repeated = fieldsOf(preset).flatMap((field) => {
      const last = this.#lastValues.get(field.key)
      const wanted =
        field.kind !== 'key' && (field.useLastAsDefault === 'force' || (field.useLastAsDefault && wasBare))
      return wanted && last && tagOf(feature.tags, field.key) === undefined ? [[field.key, last]] : []
    })
    this.#recent = [preset.fullName, ...this.#recent].slice(0, MOST_RECENT)
    return diffTags(feature.tags, withTags(tags, Object.fromEntries(repeated)))
  }

  /** What a field's value changes, without the tags that the preset sets anyway. Refuses a value that it does not take. */
  fill(feature: Feature, preset: Preset, { key }: Field, value: FieldValue): TagChanges {
    const changes = this.#tagsOf(feature, preset, { [key]: value })
    const written = tagOf(changes, key)
    if (written) this.#lastValues.set(key, written)
    const anyway = this.#tagsOf(feature, preset, {})
    return Object.fromEntries(
      Object.entries(changes).filter(([name, text]) => name === key || tagOf(anyway, name) !== text),
    )
  }

  /** The number last typed into this field, counted on: for house numbers along a street. */
  next({ key }: Field, step: number): string | undefined {
    const number = Number(this.#lastValues.get(key)) + step
    return Number.isInteger(number) && number > 0 ? String(number) : undefined
  }

  #tagsOf(feature: Feature, preset: Preset, values: Record<string, FieldValue>): TagChanges {
    const graph = new Layer(this.#scope.graph)
    graph.put(feature)
    return this.catalogue.presetTags(graph, { id: feature.id, preset: preset.fullName, values })
  }
}

/** The tags of several objects. A key on which they differ has null. */
export function sharedTags(features: readonly Feature[]): Map<string, string | null> {
  const keys = new Set(features.flatMap(({ tags }) => Object.keys(tags)))
  return new Map(
    [...keys].sort().map((key) => {
      const [value, ...others] = new Set(features.map(({ tags }) => tagOf(tags, key)))
      return [key, others.length === 0 ? (value ?? null) : null]
    }),
  )
}
