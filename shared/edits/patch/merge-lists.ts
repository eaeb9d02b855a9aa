export interface ListRules<Item> {
  /** Equal for items that are the same. */
  key(item: Item): string
  /** How badly two items go side by side. It decides the order of what both sides put in one place. */
  gap?(a: Item, b: Item): number
  /** For a line: put nothing into an end that has been cut off since. */
  readonly anchored?: boolean
}

/**
 * Makes the change from `base` to `wanted` in `current`, keeping what `current` has gained and lost.
 * `complete` is false if some of the change had to give way. Takes about n log n steps.
 */
export function mergeLists<Item>(
  base: readonly Item[],
  wanted: readonly Item[],
  current: readonly Item[],
  rules: ListRules<Item>,
): { list: Item[]; complete: boolean } {
  const [baseKeys, wantedKeys, currentKeys] = [base, wanted, current].map((list) => list.map(rules.key))
  const inWanted = align(baseKeys, wantedKeys)
  const inCurrent = align(baseKeys, currentKeys)
  const dropped = new Set(inCurrent.filter((at, i) => at >= 0 && inWanted[i] < 0))
  const [oldInWanted, oldInCurrent] = [new Set(inWanted), new Set(inCurrent)]
  const room = roomFor(baseKeys, wantedKeys, currentKeys, dropped)
  const list: Item[] = []
  let complete = true
  let [b, w, c] = [0, 0, 0]
  // Items that all three lists hold cut them into stretches, which merge one by one.
  for (let stop = 0; stop <= base.length; stop++) {
    const last = stop === base.length
    if (!last && (inWanted[stop] < 0 || inCurrent[stop] < 0)) continue
    const wantedRange = range(w, last ? wanted.length : inWanted[stop])
    const currentRange = range(c, last ? current.length : inCurrent[stop])
    const baseRange = range(b, stop)
    const kept = currentRange.filter((i) => !dropped.has(i)).map((i) => current[i])
    const added = wantedRange
      .filter((i) => !oldInWanted.has(i) && take(room, wantedKeys[i]))
      .map((i) => wanted[i])
    const next = last ? undefined : current[inCurrent[stop]]
    const replacedTwice =
      baseRange.some((i) => inWanted[i] < 0 && inCurrent[i] < 0) &&
      currentRange.some((i) => !oldInCurrent.has(i))
    const cutOff = rules.anchored && (b === 0 || last) && baseRange.some((i) => inCurrent[i] < 0)
    let stretch = kept
    if (added.length > 0 && (replacedTwice || cutOff)) complete = false
    else if (added.length > 0) {
      const replaced = currentRange.findIndex((i) => dropped.has(i))
      const at = bestPlace([list.at(-1), ...kept, next], added, replaced < 0 ? kept.length : replaced, rules)
      stretch = kept.slice(0, at).concat(added, kept.slice(at))
    }
    for (const item of stretch) list.push(item)
    if (next !== undefined) list.push(next)
    ;[b, w, c] = [stop + 1, inWanted[stop] + 1, inCurrent[stop] + 1]
  }
  return { list, complete }
}

function range(from: number, to: number): number[] {
  return Array.from({ length: to - from }, (_, i) => from + i)
}

function tally(keys: readonly string[]): Map<string, number> {
  const counts = new Map<string, number>()
  for (const key of keys) counts.set(key, (counts.get(key) ?? 0) + 1)
  return counts
}

/** How many of each item may still be added: what both sides added is added once, and a move revives nothing. */
function roomFor(
  base: string[],
  wanted: string[],
  current: string[],
  dropped: ReadonlySet<number>,
): Map<string, number> {
  const [was, now, kept] = [base, current, current.filter((_, i) => !dropped.has(i))].map(tally)
  const room = tally(wanted)
  for (const [key, count] of room) {
    const start = was.get(key) ?? 0
    const [ours, theirs] = [count - start, (now.get(key) ?? 0) - start]
    const change =
      ours * theirs > 0 ? Math.sign(ours) * Math.max(Math.abs(ours), Math.abs(theirs)) : ours + theirs
    room.set(key, start + change - (kept.get(key) ?? 0))
  }
  return room
}

function take(room: Map<string, number>, key: string): boolean {
  const left = room.get(key) ?? 0
  room.set(key, left - 1)
  return left > 0
}

/** After which of `around` the `added` items cause the least detour. */
function bestPlace<Item>(
  around: readonly (Item | undefined)[],
  added: readonly Item[],
  usual: number,
  rules: ListRules<Item>,
): number {
  const gap = (a: Item | undefined, b: Item | undefined): number =>
    a === undefined || b === undefined ? 0 : (rules.gap?.(a, b) ?? 0)
  const detour = (at: number): number =>
    gap(around[at], added[0]) + gap(added.at(-1), around[at + 1]) - gap(around[at], around[at + 1])
  return range(0, around.length - 1).reduce((best, at) => (detour(at) < detour(best) ? at : best), usual)
}

/** For each item of `a`, its place in `b`, or -1. The places rise. */
function align(a: readonly string[], b: readonly string[]): number[] {
  const places = a.map(() => -1)
  let gaps = [[0, a.length, 0, b.length]]
  // Pairing repeats by their order can go wrong, so what is left between matches gets a few more tries.
  for (let pass = 0; pass < 3; pass++)
    gaps = gaps.flatMap(([aFrom, aTo, bFrom, bTo]) => {
      while (aFrom < aTo && bFrom < bTo && a[aFrom] === b[bFrom]) places[aFrom++] = bFrom++
      while (aFrom < aTo && bFrom < bTo && a[aTo - 1] === b[bTo - 1]) places[--aTo] = --bTo
      const unpaired = new Map<string, number[]>()
      for (let j = bTo - 1; j >= bFrom; j--) unpaired.get(b[j])?.push(j) ?? unpaired.set(b[j], [j])
      const pairs = range(aFrom, aTo).map((i): Pair => [i, unpaired.get(a[i])?.pop() ?? -1])
      const rest: number[][] = []
      for (const [i, j] of [...longestRise(pairs.filter((pair) => pair[1] >= 0)), [aTo, bTo]]) {
        if (i < aTo) places[i] = j
        if (aFrom < i && bFrom < j) rest.push([aFrom, i, bFrom, j])
        ;[aFrom, bFrom] = [i + 1, j + 1]
      }
      return rest
    })
  return places
}

type Pair = readonly [number, number]

/** The longest run of pairs, in order, whose second numbers rise too (patience sorting). */
function longestRise(pairs: readonly Pair[]): Pair[] {
  const tops: number[] = []
  const under = pairs.map(([, value], i) => {
    let [low, high] = [0, tops.length]
    while (low < high) {
      const middle = (low + high) >> 1
      if (pairs[tops[middle]][1] < value) low = middle + 1
      else high = middle
    }
    tops[low] = i
    return tops[low - 1] ?? -1
  })
  const run: Pair[] = []
  for (let i = tops.at(-1) ?? -1; i >= 0; i = under[i]) run.push(pairs[i])
  return run.reverse()
}
