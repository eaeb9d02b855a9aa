import type { Command } from '../../shared/edits/index.ts'
import type { Feature, Node, Way } from '../../shared/model/feature.ts'
import type { Id } from '../../shared/model/id.ts'
import type { Tags } from '../../shared/model/tags.ts'
import { BLOCK } from './town.ts'

export interface Surroundings {
  readonly lat: number
  readonly lon: number
  readonly features: ReadonlyMap<string, Feature>
  /** Whether `features` holds all of this person's edits. The server does not merge a person with themselves. */
  readonly settled: boolean
  /** Marks the one object by which peers time this edit. */
  readonly stamp: Tags
  newId<Type extends 'n' | 'w'>(type: Type): Extract<Id, `${Type}${string}`>
}

/** Streets stay far below OSM's 2,000 nodes however long a run lasts. */
const LONG_STREET = 50

const jitter = (reach: number): number => (Math.random() - 0.5) * reach
const anyOf = <T>(items: readonly T[]): T | undefined => items[Math.floor(Math.random() * items.length)]
const streetsIn = ({ features }: Surroundings): Way[] =>
  [...features.values()].filter((feature): feature is Way => 'nodes' in feature && 'highway' in feature.tags)

function drawBuilding({ lat, lon, stamp, newId }: Surroundings): Command[] {
  const [south, west, side] = [lat + jitter(2 * BLOCK), lon + jitter(2 * BLOCK), BLOCK / 20]
  const corners = [0, 1, 3, 2].map((corner) => ({
    op: 'createNode' as const,
    id: newId('n'),
    lat: Number((south + (corner >> 1) * side).toFixed(7)),
    lon: Number((west + (corner & 1) * side).toFixed(7)),
  }))
  const nodes = [...corners, corners[0]].map(({ id }) => id)
  return [...corners, { op: 'createWay', id: newId('w'), nodes, tags: { building: 'yes', ...stamp } }]
}

function tagStreet(around: Surroundings): Command[] | undefined {
  const street = anyOf(streetsIn(around))
  const surface = anyOf(['asphalt', 'sett', 'gravel']) as string
  return street && [{ op: 'setTags', id: street.id, tags: { surface, ...around.stamp } }]
}

function bendStreet(around: Surroundings): Command[] | undefined {
  const street = anyOf(streetsIn(around).filter(({ nodes }) => nodes.length < LONG_STREET))
  if (!street || !around.settled) return undefined
  const [a, b] = street.nodes.map((id) => around.features.get(id) as Node | undefined)
  if (!a || !b) return undefined
  const id = around.newId('n')
  const [lat, lon] = [(a.lat + b.lat) / 2 + jitter(BLOCK / 50), (a.lon + b.lon) / 2 + jitter(BLOCK / 50)]
  return [
    { op: 'createNode', id, lat, lon, tags: around.stamp },
    { op: 'insertNode', way: street.id, node: id, between: [a.id, b.id] },
  ]
}

/** Everybody names the same street. Those who cannot see it do so unaware of each other. */
function collide({ stamp }: Surroundings): Command[] {
  return [{ op: 'setTags', id: 'w1', tags: { name: `Street ${Math.floor(Math.random() * 1e6)}`, ...stamp } }]
}

const HABITS = [
  drawBuilding,
  drawBuilding,
  drawBuilding,
  tagStreet,
  tagStreet,
  tagStreet,
  bendStreet,
  collide,
]

export function nextEdit(around: Surroundings): Command[] {
  return anyOf(HABITS)?.(around) ?? drawBuilding(around)
}
