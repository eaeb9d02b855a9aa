import { type Choice, fieldsOf, type Group, type Preset } from './preset.ts'

/** What a preset can be found by, in every language of its file, folded and one text a line. */
interface Terms {
  readonly names: string
  readonly tags: string
  readonly groups: string
}

const known = new WeakMap<Preset, Terms>()

/**
 * The presets in which every word of the query occurs, whatever its case and accents: in a name, a group,
 * a tag that the preset sets (`amenity=cafe`) or a searchable choice. The best come first.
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
    found.push({ preset, score })
  }
  return found.sort((a, b) => b.score - a.score).map(({ preset }) => preset)
}

function scoreOf({ names, tags, groups }: Terms, word: string): number {
  if (names.includes(`\n${word}\n`)) return 7
  if (names.includes(`\n${word}`)) return 6
  if (names.includes(` ${word}`)) return 5
  if (tags.includes(`\n${word}\n`) || tags.includes(`=${word}\n`)) return 4
  if (names.includes(word)) return 3
  if (tags.includes(word)) return 2
  return groups.includes(word) ? 1 : 0
}

function termsOf(preset: Preset): Terms {
  const tags = fieldsOf(preset).flatMap((field) => {
    if (field.kind === 'key') return field.value === undefined ? [] : [`${field.key}=${field.value}`]
    if (!('choices' in field && field.searchable)) return []
    return field.choices.flatMap((choice) => [`${field.key}=${choice.value}`, ...textsOf(choice)])
  })
  return { names: lines(namesOf(preset)), tags: lines(tags), groups: lines(preset.groups.flatMap(namesOf)) }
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
  return text
    .normalize('NFKD')
    .replace(/[\u0300-\u036f]/g, '')
    .toLowerCase()
    .replaceAll('_', ' ')
}
