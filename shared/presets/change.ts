import { hasAreaTags } from '../geometry/area.ts'
import { type Feature, isClosed, isWay } from '../model/feature.ts'
import { type Graph, Layer } from '../model/graph.ts'
import { diffTags, type TagChanges, type Tags, tagOf, withTags } from '../model/tags.ts'
import type { FieldValues } from './apply.ts'
import type { Catalogue } from './catalogue.ts'
import { definingFields, kindOf, meets } from './kind.ts'
import { geometriesOf } from './offer.ts'
import type { Preset } from './preset.ts'

/** Kinds of thing that are open ground, which no building houses. */
const GROUND =
  /(^| )((landuse|natural|highway|waterway|barrier|place|boundary)=|leisure=(park|garden|pitch|playground)\b)/

/** The tag changes that make an object one of another kind. What said that it was of the old kind goes. */
export function changeKind(
  catalogue: Catalogue,
  graph: Graph,
  feature: Feature,
  preset: Preset,
  values: FieldValues = {},
): TagChanges {
  const old = catalogue.best(feature, { graph })
  const leaving = old && old.fullName !== preset.fullName ? leavingKeys(feature.tags, old, preset) : []
  const scratch = new Layer(graph)
  const bare = withTags(feature.tags, Object.fromEntries(leaving.map((key) => [key, null])))
  scratch.put({ ...feature, tags: bare })
  const tags = withTags(
    bare,
    catalogue.presetTags(scratch, { id: feature.id, preset: preset.fullName, values }),
  )
  return diffTags(feature.tags, withTags(tags, areaTag(feature, tags, preset)))
}

function leavingKeys(tags: Tags, old: Preset, next: Preset): string[] {
  const extras = Object.entries(old.removeTags ?? old.addTags ?? {}).filter(
    ([key, value]) => value === '*' || tagOf(tags, key) === value,
  )
  const keys = [...definingFields(old).map(({ key }) => key), ...extras.map(([key]) => key)]
  const stays = (key: string): boolean => {
    const field = definingFields(next).find((one) => one.key === key)
    // From the bakery to a shop of no particular kind, the value goes, or nothing would change.
    if (field) return field.match !== 'key!' && meets(tags, field)
    // The restaurant is still a building, and still drawn as a multipolygon.
    if (key === 'building') return !GROUND.test(kindOf(next))
    return key === 'type' && (tags.type === 'multipolygon' || !geometriesOf(next).includes('relation'))
  }
  return keys.filter((key) => !stays(key))
}

/** A closed way has `area=yes` just where it is meant as a surface and its other tags do not say so. */
function areaTag(feature: Feature, tags: Tags, preset: Preset): TagChanges {
  if (!isWay(feature) || !isClosed(feature) || tags.area === 'no') return {}
  if (preset.form.some((part) => part.kind === 'key' && part.key === 'area')) return {}
  const geometries = geometriesOf(preset)
  const isSurface = geometries.includes('area') && (hasAreaTags(feature.tags) || !geometries.includes('line'))
  return { area: isSurface && !hasAreaTags(withTags(tags, { area: null })) ? 'yes' : null }
}
