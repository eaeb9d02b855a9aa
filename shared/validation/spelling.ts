/**
 * The one of `words` that `typed` is most likely a slip for. The shorter a word, the more real words lie
 * one letter from it, so the less is taken for a slip.
 */
export function likelyWord(typed: string, words: Iterable<string>): string | undefined {
  const plain = plainly(typed)
  let best: string | undefined
  let least = Infinity
  for (const word of words) {
    if (Math.abs(word.length - plain.length) > 2) continue
    const slips = slipsBetween(plain, plainly(word))
    if (slips >= least) continue
    best = word
    least = slips
  }
  return best
}

/** The words of `typed` that `word` lacks: `county` of `addr:county` beside `addr:country`. */
export function oddPart(typed: string, word: string): string {
  return differingParts(plainly(typed).split('_'), plainly(word).split('_'))[0]
}

/** Case, stray spaces and the kind of separator are never what tells two tags apart. */
function plainly(text: string): string {
  return /^[a-z_]*$/.test(text)
    ? text
    : text
        .trim()
        .toLowerCase()
        .replace(/[\s:-]/g, '_')
}

/** Infinity where the two are more likely different words. */
function slipsBetween(typed: string, word: string): number {
  if (typed === word) return 0
  // Only the part that differs is judged: `name:de` is no slip for `name:en`, nor `lcn_ref` for `rcn_ref`.
  const [ours, theirs] = differingParts(typed.split('_'), word.split('_'))
  if (/[^a-z_]/.test(ours + theirs) || ours.length < 3 || theirs.length < 3) return Infinity
  const slips = editDistance(ours, theirs)
  return slips <= slipsAllowed(ours, theirs) ? slips : Infinity
}

function slipsAllowed(typed: string, word: string): number {
  if (typed.length >= 9 && word.length >= 9 && typed.startsWith(word.slice(0, 2))) return 2
  if (word.length >= 7) return 1
  const sameLetters = [...typed].sort().join('') === [...word].sort().join('')
  if (typed[0] !== word[0]) return sameLetters && word.length > 3 ? 1 : 0
  const doubled = typed.replace(/(.)\1/, '$1') === word
  return sameLetters || doubled || word.length >= 5 || typed.length < word.length ? 1 : 0
}

function differingParts(a: string[], b: string[]): [string, string] {
  while (a.length > 0 && a[0] === b[0]) [a, b] = [a.slice(1), b.slice(1)]
  while (a.length > 0 && a.at(-1) === b.at(-1)) [a, b] = [a.slice(0, -1), b.slice(0, -1)]
  return [a.join('_'), b.join('_')]
}

/** Letters added, dropped, changed, or swapped with their neighbour. Past two it gives 3. */
function editDistance(a: string, b: string, used = 0): number {
  let same = 0
  while (same < a.length && a[same] === b[same]) same++
  if (same === a.length || same === b.length) return Math.min(3, used + Math.abs(a.length - b.length))
  if (used === 2) return 3
  const after = (skipA: number, skipB: number): number =>
    editDistance(a.slice(same + skipA), b.slice(same + skipB), used + 1)
  const swapped = a[same] === b[same + 1] && a[same + 1] === b[same]
  return Math.min(after(1, 1), after(1, 0), after(0, 1), swapped ? after(2, 2) : 3)
}
