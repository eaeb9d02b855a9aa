import { RE2JS } from 're2js'
import { type Feature, isWay } from '../model/feature.ts'
import { EMPTY_GRAPH, type Graph } from '../model/graph.ts'
import {
  type Catalogue,
  type Field,
  fieldsOf,
  type ListField,
  type Preset,
  type PresetRole,
  presetTypeOf,
  tagsIn,
} from '../presets/index.ts'
import { compileCondition, type Search } from '../search/index.ts'
import { isPlatform } from '../topology/route.ts'
import { isRoundabout } from '../topology/traffic.ts'
import { Multimap } from './multimap.ts'
import { Vocabulary } from './vocabulary.ts'

const made = new WeakMap<Catalogue, Rulebook>()

export const isClosedList = (field: Field): field is ListField => 'editable' in field && !field.editable

/** A catalogue, arranged for the rules. */
export class Rulebook {
  readonly catalogue: Catalogue
  readonly vocabulary: Vocabulary
  readonly #fields = new Map<Preset, Multimap<string, Field>>()
  readonly #closing: ReadonlySet<Preset>
  readonly #expressions = new Map<string, Search>()
  readonly #patterns = new Map<string, RE2JS>()

  /** Workspaces with the same catalogue share one. */
  static of(catalogue: Catalogue): Rulebook {
    const rulebook = made.get(catalogue) ?? new Rulebook(catalogue)
    made.set(catalogue, rulebook)
    return rulebook
  }

  private constructor(catalogue: Catalogue) {
    this.catalogue = catalogue
    this.#closing = new Set(catalogue.presets.filter((preset) => fieldsOf(preset).some(isClosedList)))
    this.vocabulary = new Vocabulary(
      catalogue.presets.flatMap(fieldsOf),
      catalogue.schema && tagsIn(catalogue.schema),
    )
    for (const { key, regexp, memberExpression: text } of catalogue.presets.flatMap(({ roles }) => roles)) {
      if (text && !this.#expressions.has(text)) this.#expressions.set(text, compileCondition(text))
      if (regexp && !this.#patterns.has(key)) this.#patterns.set(key, RE2JS.compile(key))
    }
  }

  fields(preset: Preset, key: string): ReadonlySet<Field> {
    let fields = this.#fields.get(preset)
    if (!fields) {
      fields = new Multimap()
      for (const field of fieldsOf(preset)) fields.add(field.key, field)
      this.#fields.set(preset, fields)
    }
    return fields.get(key)
  }

  closesAList(preset: Preset): boolean {
    return this.#closing.has(preset)
  }

  covers({ key, regexp }: PresetRole, role: string): boolean {
    return regexp ? (this.#patterns.get(key)?.matches(role) ?? false) : key === role
  }

  fitsExpression({ memberExpression = '' }: PresetRole, member: Feature, graph: Graph): boolean {
    return this.#expressions.get(memberExpression)?.(member, { graph }) ?? true
  }

  /**
   * Whether no rule on a relation can tell two states of a member apart. It spares every bus route
   * a check when one of its streets gets a tag or a node.
   */
  sameAsMember(a: Feature, b: Feature): boolean {
    if (outline(a) !== outline(b)) return false
    let looksAround = false
    const looked = <Result>(result: Result): Result => {
      looksAround = true
      return result
    }
    const graph: Graph = { ...EMPTY_GRAPH, get: () => looked(undefined), parents: () => looked([]) }
    for (const search of this.#expressions.values())
      if (search(a, { graph }) !== search(b, { graph }) || looksAround) return false
    return true
  }
}

function outline(feature: Feature): string {
  if (!isWay(feature)) return presetTypeOf(feature)
  const { nodes, tags } = feature
  return `${presetTypeOf(feature)} ${nodes[0]} ${nodes.at(-1)} ${nodes.length > 1} ${isRoundabout(tags)} ${isPlatform(feature)}`
}
