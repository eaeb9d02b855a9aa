import type { Feature } from '../model/feature.ts'
import type { Graph } from '../model/graph.ts'
import { fold } from '../search/fold.ts'
import type { Catalogue } from './catalogue.ts'
import { findPresets } from './find.ts'
import { definingFields, geometryOf, kindOf, makesMultipolygon } from './kind.ts'
import { allowsType, type Geometry, type Preset, presetTypeOf } from './preset.ts'

/** What is drawn most, of whatever geometry. */
const COMMON = `building=* highway=residential highway=service highway=footway highway=track highway=crossing
  natural=tree amenity=bench amenity=parking leisure=park landuse=grass natural=water amenity=restaurant
  shop=*`.split(/\s+/)

/**
 * What a picker offers for an object: each kind of thing once, those meant for its geometry first.
 * With no query the list begins with the `preferred`, and holds nothing meant for another geometry.
 */
export function offeredPresets(
  catalogue: Catalogue,
  graph: Graph,
  feature: Feature,
  query: string,
  preferred: readonly Preset[] = [],
): Preset[] {
  const type = presetTypeOf(feature)
  const geometry = geometryOf(feature, graph)
  const meant = (preset: Preset): boolean => geometriesOf(preset).includes(geometry)
  const allowed = (preset: Preset): boolean => {
    if (preset.searchable === false) return false
    if (type === 'relation') return makesMultipolygon(preset) || (allowsType(preset, type) && meant(preset))
    return allowsType(preset, type)
  }
  const usable = catalogue.listed().filter(allowed)
  const teams = new Map(
    usable.flatMap((one) => (one.standard ? [] : [[kindOf(one), one] as const])).reverse(),
  )
  const found = query.trim()
    ? findPresets(usable, query)
    : [...preferred.filter(allowed), ...commonIn(usable), ...usable].filter(
        (one) => meant(one) || type === 'relation',
      )
  // A point that has snapped to a way by chance is still what it is called by its whole name.
  const name = fold(query.trim())
  const leads = (one: Preset): boolean => meant(one) || (type === 'node' && fold(one.name) === name)
  const seen = new Set<string>()
  return [...found.filter(leads), ...found.filter((one) => !leads(one))]
    .map((one) => (one.standard && kindOf(one) && teams.get(kindOf(one))) || one)
    .filter((one) => {
      // A team may well have two forms for the same tags.
      const marks = one.standard
        ? [kindOf(one) || one.fullName, one.name.toLowerCase()]
        : [`/${one.fullName}`]
      const isNew = !marks.some((mark) => seen.has(mark))
      if (isNew) for (const mark of marks) seen.add(mark)
      return isNew
    })
}

function commonIn(presets: readonly Preset[]): Preset[] {
  return COMMON.flatMap((kind) => presets.find((preset) => kindOf(preset) === kind) ?? [])
}

/** The geometries that a preset is meant for. A JOSM file gives only types, from which they are inferred. */
export function geometriesOf(preset: Preset): readonly Geometry[] {
  if (preset.geometry) return preset.geometry
  if (makesMultipolygon(preset)) return ['relation']
  const geometries: Geometry[] = []
  if (allowsType(preset, 'node')) geometries.push('point', 'vertex')
  const line = allowsType(preset, 'way')
  if (line) geometries.push('line')
  if (allowsType(preset, 'multipolygon') || (allowsType(preset, 'closedway') && !line))
    geometries.push('area')
  // Many files allow a relation wherever they allow an area, and mean a multipolygon by it.
  const typed = definingFields(preset).some(({ key }) => key === 'type')
  if (allowsType(preset, 'relation') && (typed || geometries.length === 0)) geometries.push('relation')
  return geometries
}
