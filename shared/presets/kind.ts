import { isArea } from '../geometry/area.ts'
import { type Feature, isNode, isWay } from '../model/feature.ts'
import type { Graph } from '../model/graph.ts'
import { type Tags, tagOf } from '../model/tags.ts'
import { type Field, type FormPart, type Geometry, type Preset, valuesOf } from './preset.ts'

const defining = new WeakMap<Preset, readonly Field[]>()

/** The fields that say what kind of thing a preset is for: those that an object has to meet. */
export function definingFields(preset: Preset): readonly Field[] {
  const fields = defining.get(preset) ?? requiredIn(preset.form)
  defining.set(preset, fields)
  return fields
}

function requiredIn(form: readonly FormPart[]): Field[] {
  const fields: Field[] = []
  for (const part of form) {
    if (part.kind === 'optional') fields.push(...requiredIn(part.form))
    else if ('match' in part && part.match.endsWith('!')) fields.push(part)
  }
  return fields
}

export function meets(tags: Tags, field: Field): boolean {
  const value = tagOf(tags, field.key)
  return value !== undefined && (field.match === 'key!' || valuesOf(field).includes(value))
}

/** Equal for two presets of the same thing, as `amenity=cafe` or `shop=*`. Empty if no tag is required. */
export function kindOf(preset: Preset): string {
  return definingFields(preset)
    .map((field) => `${field.key}=${field.match === 'key!' ? '*' : valuesOf(field).join('|')}`)
    .sort()
    .join(' ')
}

/** How closely a field fixes its value: any, one of a list, or just one. */
function precisionOf(field: Field): number {
  if (field.match === 'key!') return 1
  return valuesOf(field).length > 1 ? 1.9 : 2
}

/** How much it says of an object that it matches this preset. */
export function specificityOf(preset: Preset): number {
  // `type=multipolygon` says how a thing is drawn, not what it is.
  const fields = definingFields(preset).filter(({ key }) => key !== 'type')
  return fields.reduce((sum, field) => sum + precisionOf(field), 0) * (preset.matchScore ?? 1)
}

/** Those of an object's `matches` that say something which no other does, nor any of the `stronger`. */
export function withoutRedundant(matches: readonly Preset[], stronger: readonly Preset[]): Preset[] {
  const overruled = (preset: Preset, by: Preset): boolean =>
    by.standard ? implies(by, preset) : definingFields(by).some(({ key }) => fieldFor(preset, key))
  return matches.filter(
    (preset, at) =>
      !stronger.some((other) => overruled(preset, other)) &&
      !matches.some((other, i) => implies(other, preset) && (i < at || !implies(preset, other))),
  )
}

/** Of two presets that fit one object, whether the first says all that the second does. */
export function implies(a: Preset, b: Preset): boolean {
  return definingFields(b).every((field) => {
    const rival = fieldFor(a, field.key)
    return rival !== undefined && precisionOf(rival) >= precisionOf(field)
  })
}

/** Whether the first preset gives an object, on the side, the tags that the second stands for. */
export function adds({ addTags = {} }: Preset, other: Preset): boolean {
  return definingFields(other).every((field) => meets(addTags, field))
}

function fieldFor(preset: Preset, key: string): Field | undefined {
  return definingFields(preset).find((field) => field.key === key)
}

export function makesMultipolygon({ form }: Preset): boolean {
  return form.some((part) => part.kind === 'key' && part.key === 'type' && part.value === 'multipolygon')
}

export function geometryOf(feature: Feature, graph: Graph): Geometry {
  if (isNode(feature)) return graph.parents(feature.id).some((id) => id[0] === 'w') ? 'vertex' : 'point'
  if (isWay(feature)) return isArea(feature) ? 'area' : 'line'
  return feature.tags.type === 'multipolygon' ? 'area' : 'relation'
}
