const collator = new Intl.Collator('en', { sensitivity: 'accent' })

/**
 * Each printable ASCII character's place in the collator's order, and 0 for the others. It comes from the
 * collator itself, so the fast path cannot disagree with the slow one.
 */
const RANK = new Uint8Array(128)
Array.from({ length: 95 }, (_, i) => String.fromCharCode(32 + i))
  .sort(collator.compare)
  .forEach((character, i, sorted) => {
    const tied = i > 0 && collator.compare(sorted[i - 1], character) === 0
    RANK[character.charCodeAt(0)] = tied ? RANK[sorted[i - 1].charCodeAt(0)] : i + 1
  })

/**
 * Runs of digits compare as numbers and the text between them as in a dictionary, so `2` < `2a` < `10`.
 * A total order: only equal strings give 0.
 */
export function compareNatural(a: string, b: string): number {
  let i = 0
  let j = 0
  while (i < a.length && j < b.length) {
    const aEnd = endOfRun(a, i)
    const bEnd = endOfRun(b, j)
    const aDigits = isDigit(a, i)
    if (aDigits !== isDigit(b, j)) return aDigits ? -sideOfNumbers(b, j) : sideOfNumbers(a, i)
    const order = (aDigits ? compareNumbers : compareTexts)(a, i, aEnd, b, j, bEnd)
    if (order !== 0) return order
    i = aEnd
    j = bEnd
  }
  return a.length - i - (b.length - j) || a.length - b.length || (a < b ? -1 : a > b ? 1 : 0)
}

function isDigit(text: string, at: number): boolean {
  const code = text.charCodeAt(at)
  return code >= 48 && code <= 57
}

/** Punctuation comes before all numbers, and letters after. */
function sideOfNumbers(text: string, start: number): number {
  return compareTexts(text, start, endOfRun(text, start), '0', 0, 1) < 0 ? -1 : 1
}

function endOfRun(text: string, start: number): number {
  const digits = isDigit(text, start)
  let end = start + 1
  while (end < text.length && isDigit(text, end) === digits) end++
  return end
}

/** Digit by digit, since a ref can be longer than any number type. */
function compareNumbers(a: string, i: number, aEnd: number, b: string, j: number, bEnd: number): number {
  while (i < aEnd && a[i] === '0') i++
  while (j < bEnd && b[j] === '0') j++
  let order = aEnd - i - (bEnd - j)
  while (order === 0 && i < aEnd) order = a.charCodeAt(i++) - b.charCodeAt(j++)
  return order
}

function compareTexts(a: string, i: number, aEnd: number, b: string, j: number, bEnd: number): number {
  for (let k = 0; ; k++) {
    const x = i + k < aEnd ? RANK[a.charCodeAt(i + k)] : -1
    const y = j + k < bEnd ? RANK[b.charCodeAt(j + k)] : -1
    if (!x || !y) return collator.compare(a.slice(i, aEnd), b.slice(j, bEnd))
    if (x !== y || x === -1) return x - y
  }
}
