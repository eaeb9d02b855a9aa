import { basename } from 'node:path'
import { Refusal } from '../../shared/model/refusal.ts'

const MAX_LENGTH = 64
/** Stands as it is in a URL, a header, a file name and a NATS subject. */
const NAME = /^[A-Za-z0-9][\w-]*$/

export function checkName(name: string): void {
  if (name.length <= MAX_LENGTH && NAME.test(name)) return
  const rule = `up to ${MAX_LENGTH} letters (A to Z), digits, - and _, and starts with a letter or a digit`
  throw new Refusal('invalid-name', `A workspace's name has ${rule}`, { status: 400 })
}

/** `maps/Zürich Nord.osm.pbf` gives `Zurich-Nord`. */
export function nameAfter(path: string): string {
  const stem = basename(path).replace(
    /(\.(osm|osc|osh|xml|pbf|gz|bz2|zip|geojson[ls]?|json|csv|tsv|gpx))+$/i,
    '',
  )
  const plain = stem
    .normalize('NFKD')
    .replace(/\p{Mark}/gu, '')
    .replace(/[^\w-]+/g, '-')
  return plain.replace(/^[_-]+|-+$/g, '').slice(0, MAX_LENGTH) || 'map'
}
