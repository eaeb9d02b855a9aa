import type { Tags } from '../model/tags.ts'

export function isRoundabout({ junction }: Tags): boolean {
  return junction === 'roundabout' || junction === 'circular'
}

/** 1 if traffic may only follow the way, -1 if it may only go against it, else 0. */
export function trafficOf(tags: Tags): number {
  const { oneway, highway } = tags
  if (oneway === undefined) return tags.junction === 'roundabout' || highway === 'motorway' ? 1 : 0
  if (oneway === '-1' || oneway === 'reverse') return -1
  return oneway === 'yes' || oneway === 'true' || oneway === '1' ? 1 : 0
}
