import type { Relation } from '../model/feature.ts'
import { putTag, type Tags } from '../model/tags.ts'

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

function negate(slope: string): string {
  const [, sign, size] = /^([+-]?)(\d*[.,]?\d+ ?[%°‰]?)$/.exec(slope) ?? []
  if (!size || !/[1-9]/.test(size)) return slope
  return sign === '-' ? size : `-${size}`
}

/**
 * The tags, or tag changes, that say the same once a way runs the other way. It serves for the way's
 * nodes too: compass directions such as `direction=NE` are left alone.
 */
export function reverseTags<Value extends string | null>(
  tags: Readonly<Record<string, Value>>,
): Readonly<Record<string, Value>> {
  const reversed: Record<string, Value> = {}
  for (const [key, value] of Object.entries(tags)) {
    if (FIXED_KEY.test(key)) putTag(reversed, key, value)
    else putTag(reversed, reverseKey(key), value === null ? value : (reverseValue(key, value) as Value))
  }
  return reversed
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
