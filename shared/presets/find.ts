import { fold as foldLetters } from '../search/fold.ts'
import { definingFields } from './kind.ts'
import { type Choice, fieldsOf, type Group, type Preset } from './preset.ts'

/** What a preset can be found by, in every language of its file, folded and one text a line. */
interface Terms {
  readonly names: string
  readonly words: string
  readonly tags: string
  readonly groups: string
}

const known = new WeakMap<Preset, Terms>()

/**
 * The presets in which every word of the query occurs, whatever its case and accents: in a name, a search
 * term, a group, a tag that the preset sets (`amenity=cafe`) or a searchable choice. The best come first.
 */
export function findPresets(presets: readonly Preset[], query: string): Preset[] {
  const words: readonly string[] = fold(query).match(/\S+/g) ?? []
  const phrase = words.join(' ')
  const found: { preset: Preset; score: number }[] = []
  for (const preset of presets) {
    const terms = known.get(preset) ?? termsOf(preset)
    known.set(preset, terms)
    if (!words.every((word) => scoreOf(terms, word) > 0)) continue
    const score = words.reduce((sum, word) => sum + scoreOf(terms, word), scoreOf(terms, phrase))
    found.push({ preset, score: score + tieBreak(preset, phrase) })
  }
  return found.sort((a, b) => b.score - a.score).map(({ preset }) => preset)
}

/** Of "Tram route" and "Tram track", a tram is the one whose only tag says so. */
function tieBreak(preset: Preset, phrase: string): number {
  if (preset.searchable === false) return -0.5
  const [only, ...others] = definingFields(preset)
  return only?.kind === 'key' && others.length === 0 && fold(only.value ?? '') === phrase ? 0.5 : 0
}

/** The values that a search named among a preset's choices: "tram", if that is what found a railway. */
export function choicesNamed(preset: Preset, query: string): Record<string, string> {
  const phrase = `\n${fold(query).trim()}\n`
  const named = fieldsOf(preset).flatMap((field) => {
    if (!('choices' in field && field.searchable && query.trim())) return []
    const choice = field.choices.find((one) =>
      lines([one.value, `${field.key}=${one.value}`, ...textsOf(one)]).includes(phrase),
    )
    return choice ? [[field.key, choice.value]] : []
  })
  return Object.fromEntries(named)
}

function scoreOf({ names, words, tags, groups }: Terms, word: string): number {
  if (names.includes(`\n${word}\n`)) return 7
  if (names.includes(`\n${word}`) || names.includes(` ${word}\n`)) return 6
  if (names.includes(` ${word}`)) return 5
  if (words.includes(`\n${word}\n`)) return 4.5
  if (tags.includes(`\n${word}\n`) || tags.includes(`=${word}\n`)) return 4
  if (names.includes(word) || words.includes(`\n${word}`) || words.includes(` ${word}`)) return 3
  if (tags.includes(word)) return 2
  return groups.includes(word) ? 1 : 0
}

function termsOf(preset: Preset): Terms {
  const tags = fieldsOf(preset).flatMap((field) => {
    if (field.kind === 'key') return field.value === undefined ? [] : [`${field.key}=${field.value}`]
    if (!('choices' in field && field.searchable)) return []
    return field.choices.flatMap((choice) => [`${field.key}=${choice.value}`, ...textsOf(choice)])
  })
  return {
    names: lines([...namesOf(preset), ...(preset.aliases ?? [])]),
    words: lines(preset.terms ?? []),
    tags: lines(tags),
    groups: lines(preset.groups.flatMap(namesOf)),
  }
}

function namesOf({ name, translations = {} }: Group): string[] {
  return [name, ...Object.values(translations).map((texts) => texts.name)]
}

function textsOf({ text = '', translations = {} }: Choice): string[] {
  return [text, ...Object.values(translations).map((texts) => texts.text ?? '')]
}

function lines(texts: readonly string[]): string {
  return fold(`\n${texts.join('\n')}\n`)
}

function fold(text: string): string {
  return foldLetters(text).replaceAll('_', ' ')
}
