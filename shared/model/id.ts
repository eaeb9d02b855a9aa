/** `n12`, `w7`, `r-3`. A string, because real files hold 64-bit ids. */
export type Id = string
export type FeatureType = 'node' | 'way' | 'relation'

const SHAPE = /^[nwr](0|-?[1-9]\d{0,18})$/
const RANK = { node: 0, way: 1, relation: 2 }

export function isId(text: string): boolean {
  const letter = text[0]
  if ((letter === 'n' || letter === 'w' || letter === 'r') && shortNumber(text) > 0) return true
  if (!SHAPE.test(text)) return false
  return text.length < 20 || BigInt.asIntN(64, BigInt(text.slice(1))) === BigInt(text.slice(1))
}

/** The number after an id's letter, if that is positive, well written and has at most 15 digits. Otherwise 0. */
export function shortNumber(text: string): number {
  if (text.length > 16) return 0
  let number = 0
  for (let at = 1; at < text.length; at++) {
    const digit = text.charCodeAt(at) - 48
    number = number * 10 + digit
    if (digit < 0 || digit > 9 || number === 0) return 0
  }
  return number
}

export function typeOf(id: Id): FeatureType {
  return id[0] === 'n' ? 'node' : id[0] === 'w' ? 'way' : 'relation'
}

export function idOf(type: FeatureType, number: string | number | bigint): Id {
  return `${type[0]}${number}`
}

/** Negative ids belong to objects that OpenStreetMap has not seen yet. */
export function isNewId(id: Id): boolean {
  return id[1] === '-'
}

/** The order of OSM files: nodes, ways, relations; negative ids first; each run by absolute value. */
export function compareIds(a: Id, b: Id): number {
  if (a[0] !== b[0]) return RANK[typeOf(a)] - RANK[typeOf(b)]
  if (isNewId(a) !== isNewId(b)) return isNewId(a) ? -1 : 1
  return a.length - b.length || (a < b ? -1 : a > b ? 1 : 0)
}

export type IdSource = (type: FeatureType) => Id

/**
 * Negative ids counting on from a random place, so that writers who cannot talk do not collide.
 * They stay below 2^53, which tools that read ids as doubles need.
 */
export function randomIds(random: () => number = Math.random): IdSource {
  let next = 2 ** 40 + Math.floor(random() * 2 ** 26) * 2 ** 26 + Math.floor(random() * 2 ** 26)
  return (type) => idOf(type, -next++)
}
