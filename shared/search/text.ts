import type { Tags } from '../model/tags.ts'
import { fold } from './fold.ts'

/** How well an object's tags answer what a person typed. Higher is better, and 0 is not at all. */
export type TextSearch = (tags: Tags) => number

const OTHER_NAME =
  /^((alt|official|short|old|loc|int|nat|reg)_name(:.+)?|name:[a-z]{2,3}([-_].+)?|brand|addr:housename)$/
const REF = /^((int|nat|reg|loc|local)_)?ref$/
const ADDRESS = ['addr:housenumber', 'addr:street', 'addr:place']
const LOCALITY = ['addr:postcode', 'addr:suburb', 'addr:city']

/** How closely one text fits the words. The gaps leave room for which tag it is, and for its length. */
const FIT = { verbatim: 70, same: 60, begins: 50, words: 40, wordStarts: 30, scattered: 20, inside: 10 }

/** Finds by names, refs and addresses, whatever the case, accents and punctuation. */
export function compileText(typed: string): TextSearch {
  const verbatim = typed.trim()
  const wanted = wordsOf(verbatim)
  const joined = wanted.join('')
  // The 2 of an address is not the beginning of 26.
  const begins = (word: string, start: string): boolean =>
    /^\d+$/.test(start) ? /^\d+/.exec(word)?.[0] === start : word.startsWith(start)
  const allStart = (words: readonly string[]): boolean =>
    wanted.every((start) => words.some((word) => begins(word, start)))

  function fitOf(text: string, words: readonly string[]): number {
    if (text.trim() === verbatim) return FIT.verbatim
    if (!joined) return 0
    const whole = words.join('')
    if (whole === joined) return FIT.same
    if (!allStart(words)) return whole.includes(joined) && !/^\d|\d$/.test(joined) ? FIT.inside : 0
    if (!wanted.every((word) => words.includes(word))) return FIT.wordStarts
    if (words.length === wanted.length) return FIT.same - 5
    return whole.startsWith(joined) ? FIT.begins : FIT.words
  }

  return (tags) => {
    let best = 0
    const seen: string[] = []
    const consider = (text: string, weight: number): void => {
      const words = wordsOf(text)
      const fit = fitOf(text, words)
      if (fit > 0) best = Math.max(best, fit + weight + 1 / (2 + text.length))
      seen.push(...words)
    }
    for (const key in tags) {
      if (key === 'name') consider(tags.name, 4)
      else if (OTHER_NAME.test(key)) for (const name of tags[key].split(';')) consider(name, 2)
      else if (REF.test(key)) for (const ref of tags[key].split(';')) consider(ref, 1)
    }
    const address = ADDRESS.flatMap((key) => tags[key] ?? []).join(' ')
    if (address) consider(address, 0)
    if (best >= FIT.scattered || seen.length === 0 || !joined) return best
    // A town's name narrows a search, but alone it would find every house there.
    if (!wanted.some((start) => seen.some((word) => begins(word, start)))) return best
    for (const key of LOCALITY) if (tags[key]) seen.push(...wordsOf(tags[key]))
    return allStart(seen) ? FIT.scattered : best
  }
}

function wordsOf(text: string): string[] {
  return fold(text).match(/[\p{L}\p{M}\p{N}]+/gu) ?? []
}
