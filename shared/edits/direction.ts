import type { Relation } from '../model/feature.ts'
import { putTag, type Tags } from '../model/tags.ts'
import { trafficOf } from '../topology/traffic.ts'

function opposites(...pairs: [string, string][]): Map<string, string> {
  return new Map(pairs.flatMap(([a, b]) => [[a, b] as const, [b, a] as const]))
}

const RELATIVE = opposites(['left', 'right'], ['forward', 'backward'], ['forwards', 'backwards'])
const SLOPE = opposites(['up', 'down'])
const ONEWAY = new Map([...opposites(['yes', '-1']), ['true', '-1'], ['1', '-1'], ['reverse', 'yes']])

/** Names and remarks, and keys whose left or right is the driver's. */
const FIXED_KEY = /^((\w+_)?name|note|description|comment|fixme|FIXME|tiger|red_turn)(:|_\d|$)/
/** Keys whose value is free text, or a side that does not depend on how the way is drawn. */
const FIXED_VALUE =
  /(^|:)(source|turn|destination|restriction|driving_side|turnout_side|name|note|description|ref|operator|brand|addr|inscription)(:|$)/
/** The value before each `@` of a conditional tag. Brackets are matched so as to be skipped: they hold `;` too. */
const CONDITIONAL = /\([^)]*\)|(?<=(?:^|;)\s*)[^\s;@()]+(?=\s*@)/g

/** A list of lanes that names no direction of travel runs left to right as seen along the way. */
const LANES_OF_BOTH = /^(?!.*(?:^|:)(?:forward|backward)(?::|$)).+:lanes(:both_ways)?(:conditional)?$/
const LANE_LIST = /\([^)]*\)|(?<=(?:^|;)\s*)[^\s@()][^@()]*?(?=\s*@)/g
/** Keys that speak of the traffic of a one-way, and not of the ground. */
const OF_TRAFFIC = /^oneway(:|$)|(^|:)(forward|backward)(:|$)/

function reverseKey(key: string): string {
  return key.replace(/(?<=^|[:_])[a-z]+(?=:|$)/g, (word) => RELATIVE.get(word) ?? word)
}

function reverseValue(key: string, value: string): string {
  if (FIXED_VALUE.test(key)) return value
  const parts = key.split(':')
  const reverse = (word: string): string => {
    if (parts.includes('oneway')) return ONEWAY.get(word) ?? RELATIVE.get(word) ?? word
    if (parts.includes('incline')) return SLOPE.get(word) ?? negate(word)
    return RELATIVE.get(word) ?? (key.endsWith('direction') ? SLOPE.get(word) : undefined) ?? word
  }
  return parts.at(-1) === 'conditional' ? value.replace(CONDITIONAL, reverse) : reverse(value)
}

function reverseLanes(key: string, value: string): string {
  const pointed = /(^|:)(oneway|direction):/.test(key)
  const reverse = (list: string): string =>
    list
      .split('|')
      .map((lane) => (pointed ? reverseValue(key, lane) : lane))
      .reverse()
      .join('|')
  if (!key.endsWith(':conditional')) return reverse(value)
  return value.replace(LANE_LIST, (part) => (part[0] === '(' ? part : reverse(part)))
}

function negate(slope: string): string {
  const [, sign, size] = /^([+-]?)(\d*[.,]?\d+ ?[%°‰]?)$/.exec(slope) ?? []
  if (!size || !/[1-9]/.test(size)) return slope
  return sign === '-' ? size : `-${size}`
}

/**
 * The tags, or tag changes, that say the same once a way runs the other way. It serves for the way's
 * nodes too: compass directions such as `direction=NE` are left alone. `whole` is all of the object's tags, as
 * some decide what others mean.
 */
export function reverseTags<Value extends string | null>(
  tags: Readonly<Record<string, Value>>,
  whole: Tags = tags as Tags,
): Readonly<Record<string, Value>> {
  // On a one-way, lanes are listed as the driver sees them. So is the side of a cyclist's handrail.
  const twoWay = trafficOf(whole) === 0
  const ridersSide = whole.highway === 'cyclist_waiting_aid'
  const reversed: Record<string, Value> = {}
  for (const [key, value] of Object.entries(tags)) {
    if (FIXED_KEY.test(key) || (ridersSide && key === 'side')) putTag(reversed, key, value)
    else if (value === null) putTag(reversed, reverseKey(key), value)
    else {
      const reverse = twoWay && value.includes('|') && LANES_OF_BOTH.test(key) ? reverseLanes : reverseValue
      putTag(reversed, reverseKey(key), reverse(key, value) as Value)
    }
  }
  return reversed
}

/** The tags of a one-way that is reversed together with its traffic. What is on the ground stays where it is. */
export function reverseWithTraffic(tags: Tags): Tags {
  const oneWay = trafficOf(tags) !== 0
  const entries = Object.entries(tags)
  const stays = ([key]: [string, string]): boolean =>
    oneWay ? OF_TRAFFIC.test(key) && !/(^|:)(left|right)(:|$)/.test(key) : /^oneway(:|$)/.test(key)
  const ground = Object.fromEntries(entries.filter((entry) => !stays(entry)))
  return { ...reverseTags(ground, tags), ...Object.fromEntries(entries.filter(stays)) }
}

/** A way's role once it runs the other way. */
export function reverseRole(role: string, relation?: Pick<Relation, 'tags'>): string {
  // A lanelet's left and right are the sides of the lane, however its borders are drawn.
  if (relation?.tags.type === 'lanelet') return role
  return role.replace(/(?<=^|[:_])[a-z]+(?=[:_]|$)/g, (word) => RELATIVE.get(word) ?? word)
}

const ONE_SIDED: Readonly<Record<string, RegExp>> = {
  natural: /^(coastline|cliff|earth_bank)$/,
  barrier: /^(retaining_wall|kerb|guard_rail|city_wall)$/,
  man_made: /^embankment$/,
}
const FLOWING: Readonly<Record<string, RegExp>> = {
  waterway: /^(?!(no|dam|dock|boatyard|riverbank)$)/,
  'piste:type': /^(downhill|sled)$/,
}
const IMPLIED_ONEWAY: Readonly<Record<string, RegExp>> = {
  junction: /^(roundabout|circular)$/,
  highway: /^motorway$/,
}

/** The tag, as `key=value`, that makes a way's direction a fact which no change of tags could keep. */
export function directionTag(tags: Tags): string | undefined {
  const find = (rules: Readonly<Record<string, RegExp>>): string | undefined => {
    for (const key in rules) if (key in tags && rules[key].test(tags[key])) return `${key}=${tags[key]}`
    return undefined
  }
  return (
    find(FLOWING) ??
    (tags.two_sided === 'yes' ? undefined : find(ONE_SIDED)) ??
    ('oneway' in tags ? undefined : find(IMPLIED_ONEWAY))
  )
}
