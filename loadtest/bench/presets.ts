import { createReadStream, readFileSync } from 'node:fs'
import { zlib } from '../../services/workspaces/zlib.ts'
import { readMap } from '../../shared/formats/read.ts'
import type { Feature } from '../../shared/model/feature.ts'
import { hasTags, tagOf } from '../../shared/model/tags.ts'
import {
  allowsType,
  Catalogue,
  fieldsOf,
  type Preset,
  presetTypeOf,
  valuesOf,
} from '../../shared/presets/index.ts'
import { readPresets } from '../../shared/presets/reader/index.ts'
import { compileCondition, type SearchScope } from '../../shared/search/index.ts'
import { medianOf, reference, report, time } from './harness.ts'

/** From Debian's `josm`. */
const JOSM_PRESETS = '/usr/share/josm/data/defaultpresets.xml'

type Match = (feature: Feature, scope: SearchScope) => Preset[]

/** The peer: every preset tried on each object, with all that can be worked out beforehand worked out. */
function scanner(presets: readonly Preset[]): Match {
  const prepared = presets.map((preset) => ({
    preset,
    expression: preset.matchExpression === undefined ? undefined : compileCondition(preset.matchExpression),
    conditions: fieldsOf(preset)
      .filter(({ match }) => match !== 'none')
      .map((field) => ({
        key: field.key,
        values: field.match.startsWith('keyvalue') ? new Set(valuesOf(field)) : undefined,
        required: field.match.endsWith('!'),
      })),
  }))
  return (feature, scope) => {
    const type = presetTypeOf(feature)
    const found: Preset[] = []
    for (const { preset, expression, conditions } of prepared) {
      if (!allowsType(preset, type)) continue
      let fits = false
      for (const { key, values, required } of conditions) {
        const value = tagOf(feature.tags, key)
        if (value !== undefined && (!values || values.has(value))) fits = true
        else if (required) {
          fits = false
          break
        }
      }
      if (fits && (!expression || expression(feature, scope))) found.push(preset)
    }
    return found
  }
}

const graph = await readMap(createReadStream(reference('data/osm/liechtenstein.osm.pbf')), zlib)
const scope = { graph }
const tagged = [...graph.features()].filter(({ tags }) => hasTags(tags))
const xml = readFileSync(JOSM_PRESETS)
const load = (): Catalogue => new Catalogue(readPresets(xml, { name: JOSM_PRESETS }).presets)
const catalogue = load()
const indexed: Match = (feature, within) => catalogue.match(feature, within)
const scanned = scanner(catalogue.presets)

for (const feature of tagged) {
  const [a, b] = [indexed(feature, scope), scanned(feature, scope)]
  if (a.length !== b.length || a.some((preset, i) => preset !== b[i])) {
    throw new Error(`The index and the scan disagree on ${feature.id}`)
  }
}

const matchAll = (match: Match): Promise<number> =>
  medianOf(5, () => time(() => tagged.reduce((sum, feature) => sum + match(feature, scope).length, 0)))
const [fast, slow] = [await matchAll(indexed), await matchAll(scanned)]

console.log(`Matching ${tagged.length} tagged objects against ${catalogue.presets.length} presets`)
report('reading and indexing the presets', await medianOf(3, () => time(load)), 'ms')
report('by the index', fast, 'ms')
report('by trying every preset', slow, 'ms')
report('the index is faster by', slow / fast, 'times', { atLeast: 20 })
