import { deflateSync } from 'node:zlib'
import type { Element } from '../../../shared/formats/element.ts'
import { writePbf } from '../../../shared/formats/pbf/writer.ts'
import { type Feature, isNode, isWay } from '../../../shared/model/feature.ts'
import type { Id } from '../../../shared/model/id.ts'

/** A PBF file of a map, so many times over. */
export function pbfOfCopies(features: readonly Feature[], copies: number): Buffer<ArrayBuffer> {
  return Buffer.concat([...writePbf(copiesOf(features, copies), deflateSync)])
}

/** Copies side by side, a degree apart, in the order of a file: nodes, ways, relations. */
function* copiesOf(features: readonly Feature[], copies: number): Generator<Element> {
  for (const type of 'nwr') {
    const ofType = features.filter(({ id }) => id[0] === type)
    for (let copy = 0; copy < copies; copy++)
      for (const feature of ofType) yield { feature: shifted(feature, copy) }
  }
}

function shifted(feature: Feature, copy: number): Feature {
  const renamed = <T extends Id>(id: T): T => `${id[0]}${Number(id.slice(1)) + copy * 1e11}` as T
  if (isNode(feature))
    return { ...feature, id: renamed(feature.id), lon: Math.round((feature.lon + copy) * 1e7) / 1e7 }
  if (isWay(feature)) return { ...feature, id: renamed(feature.id), nodes: feature.nodes.map(renamed) }
  const members = feature.members.map(({ ref, role }) => ({ ref: renamed(ref), role }))
  return { ...feature, id: renamed(feature.id), members }
}
