import { EMPTY_GRAPH } from '../../shared/model/graph.ts'
import { Catalogue } from '../../shared/presets/index.ts'
import { readPresets } from '../../shared/presets/reader/index.ts'

export const JOSM_PRESETS = '/usr/share/josm/data/defaultpresets.xml'
export const scope = { graph: EMPTY_GRAPH }

export const read = (file) => readPresets(Buffer.from(file), { name: 'team.xml' })
export const presetsIn = (items) => read(`<presets>${items}</presets>`).presets
export const catalogueOf = (items) => new Catalogue(presetsIn(items))
export const names = (presets) => presets.map((preset) => preset.fullName)

const SHAPES = {
  node: { id: 'n1', lat: 0, lon: 0 },
  way: { id: 'w1', nodes: ['n1', 'n2'] },
  closedway: { id: 'w1', nodes: ['n1', 'n2', 'n3', 'n1'] },
  relation: { id: 'r1', members: [] },
  multipolygon: { id: 'r1', members: [] },
}

export const object = (type, tags = {}) => ({ ...SHAPES[type], tags })

export function refusalOf(work) {
  try {
    work()
  } catch (error) {
    return error.toJSON?.() ?? error
  }
}
