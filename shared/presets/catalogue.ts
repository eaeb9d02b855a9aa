import type { Feature } from '../model/feature.ts'
import type { Graph } from '../model/graph.ts'
import type { Id } from '../model/id.ts'
import { Refusal } from '../model/refusal.ts'
import type { TagChanges, Tags } from '../model/tags.ts'
import { compileCondition, compileTemplate, type SearchScope } from '../search/index.ts'
import { type FieldValues, fillIn } from './apply.ts'
import { adds, geometryOf, implies, makesMultipolygon, specificityOf, withoutRedundant } from './kind.ts'
import { allowsType, type Preset, presetTypeOf } from './preset.ts'
import { expandSchema, type Schema } from './schema.ts'
import { TagIndex } from './tag-index.ts'

export interface CatalogueJson {
  readonly presets: readonly Preset[]
  readonly schema?: Schema
}

export interface PresetApplication {
  readonly id: Id
  /** A full name. */
  readonly preset: string
  readonly values?: FieldValues
}

/** Presets, ready to be asked about objects. Where two could answer, the earlier one does. */
export class Catalogue {
  /** Those of JOSM files. */
  readonly presets: readonly Preset[]
  /** Those of iD's tagging schema, which come after. */
  readonly schema: Schema | undefined
  readonly #index: TagIndex
  readonly #named = new Map<string, Preset[]>()
  readonly #templated: readonly Preset[]
  readonly #search = memoized(compileCondition)
  readonly #template = memoized(compileTemplate)
  readonly #specificity = memoized(specificityOf)

  constructor(presets: readonly Preset[], schema?: Schema) {
    this.presets = presets
    this.schema = schema
    this.#index = new TagIndex(presets)
    this.#templated = presets.filter((preset) => preset.nameTemplate !== undefined)
    for (const preset of presets) {
      const namesakes = this.#named.get(preset.fullName)
      if (namesakes) namesakes.push(preset)
      else this.#named.set(preset.fullName, [preset])
    }
  }

  /** Takes `toJSON`'s result, or the answer of the server's presets route. */
  static fromJSON(json: CatalogueJson): Catalogue {
    return new Catalogue(json.presets, json.schema)
  }

  toJSON(): CatalogueJson {
    return { presets: this.presets, ...(this.schema && { schema: this.schema }) }
  }

  /** The presets of JOSM files, and those of the schema that add to them. */
  listed(): Preset[] {
    const more = this.schema ? expandSchema(this.schema).listed : []
    return [...this.presets, ...more.filter(({ fullName }) => !this.#named.has(fullName))]
  }

  byName(fullName: string): Preset | undefined {
    return this.#namesakes(fullName)?.[0]
  }

  /** The preset that a `presetLink` means. Files name it without its groups. */
  linked(name: string): Preset | undefined {
    return this.byName(name) ?? this.presets.find((preset) => preset.fullName.endsWith(`/${name}`))
  }

  /** A preset of the schema is among them only where it says something that the others do not. */
  match(feature: Feature, scope: SearchScope): Preset[] {
    const type = presetTypeOf(feature)
    const matches = this.#index
      .find(feature.tags)
      .filter((preset) => allowsType(preset, type) && this.#admits(preset, feature, scope))
    const more = this.#schemaMatches(feature)
    if (more.length === 0) return matches
    // Of two presets with the same tags, as a square and a pedestrian street have, the geometry decides.
    const geometry = geometryOf(feature, scope.graph)
    const misfit = (preset: Preset): number => Number(!preset.geometry?.includes(geometry))
    more.sort((a, b) => misfit(a) - misfit(b))
    return [...matches, ...withoutRedundant(more, matches)]
  }

  /**
   * The presets of JOSM files that the tags fit, whatever geometry they are meant for. A standard one for
   * another geometry is left out where the schema has the same thing in this one.
   */
  matchAnyType(feature: Feature, scope: SearchScope): Preset[] {
    const type = presetTypeOf(feature)
    const excused = (preset: Preset): boolean =>
      preset.standard === true &&
      !allowsType(preset, type) &&
      this.#schemaMatches(feature).some((other) => implies(other, preset) || adds(other, preset))
    return this.#index.find(feature.tags).filter((one) => this.#admits(one, feature, scope) && !excused(one))
  }

  /** The match that says most about the object: the bakery rather than the building that it is in. */
  best(feature: Feature, scope: SearchScope): Preset | undefined {
    return this.match(feature, scope).sort((a, b) => this.#specificity(b) - this.#specificity(a))[0]
  }

  /** What to call an object. Never empty. */
  label(feature: Feature, scope: SearchScope): string {
    const template = this.#nameTemplate(feature, scope)
    const text = template && this.#template(template)(feature, scope)
    if (text?.trim()) return text
    return ownName(feature.tags) || (this.best(feature, scope)?.name ?? feature.id)
  }

  /** The tag changes of an `applyPreset` command. */
  presetTags(graph: Graph, { id, preset: name, values = {} }: PresetApplication): TagChanges {
    const feature = graph.get(id)
    if (!feature) throw new Refusal('not-found', `There is no object ${id}`, { details: { id } })
    const namesakes = this.#namesakes(name)
    if (!namesakes) throw new Refusal('unknown-preset', `There is no preset with the full name "${name}"`)
    const type = presetTypeOf(feature)
    // A new relation becomes a multipolygon by being given the preset, so it is judged by the outcome too.
    const fits = (preset: Preset): boolean =>
      allowsType(preset, type) || (type === 'relation' && makesMultipolygon(preset))
    const preset = namesakes.find(fits)
    if (!preset) {
      const message = `Preset ${name} is for ${namesakes[0].types?.join(', ')}, and ${id} is a ${type}`
      throw new Refusal('wrong-geometry', message, { details: { id } })
    }
    return fillIn(preset, feature.tags, values, (template, tags) =>
      this.#template(template)({ ...feature, tags }, { graph }),
    )
  }

  #schemaMatches(feature: Feature): Preset[] {
    const type = presetTypeOf(feature)
    const found = this.schema ? expandSchema(this.schema).index.find(feature.tags) : []
    return found.filter((preset) => allowsType(preset, type) && !this.#named.has(preset.fullName))
  }

  #namesakes(fullName: string): Preset[] | undefined {
    const own = this.#named.get(fullName)
    const ofSchema = own || !this.schema ? undefined : expandSchema(this.schema).named.get(fullName)
    return ofSchema ? [ofSchema] : own
  }

  #admits({ matchExpression }: Preset, feature: Feature, scope: SearchScope): boolean {
    return matchExpression === undefined || this.#search(matchExpression)(feature, scope)
  }

  /** A template's filter stands in for the preset's fields, but not for its types. */
  #nameTemplate(feature: Feature, scope: SearchScope): string | undefined {
    const type = presetTypeOf(feature)
    let matches: Preset[] | undefined
    return this.#templated.find((preset) => {
      if (!allowsType(preset, type)) return false
      if (preset.nameTemplateFilter) return this.#search(preset.nameTemplateFilter)(feature, scope)
      matches ??= this.match(feature, scope)
      return matches.includes(preset)
    })?.nameTemplate
  }
}

function ownName(tags: Tags): string | undefined {
  const number = tags['addr:housenumber']
  const address = number && [number, tags['addr:street'] ?? tags['addr:place']].filter(Boolean).join(' ')
  return [tags.name, tags.ref, tags.brand, tags['addr:housename'], address].find((text) => text?.trim())
}

function memoized<Key, Value>(make: (key: Key) => Value): (key: Key) => Value {
  const made = new Map<Key, Value>()
  return (key) => {
    const value = made.get(key) ?? make(key)
    made.set(key, value)
    return value
  }
}
