import { tagOf } from '../model/tags.ts'
import { compareNatural } from '../search/index.ts'
import type { FormPart, Preset, Translated } from './preset.ts'

/** `pt_BR` and `pt-BR` are both `pt-br`. */
export function languageTag(language: string): string {
  return language.trim().toLowerCase().replaceAll('_', '-')
}

/**
 * A preset as someone reads it who prefers `languages`, in that order: each text translated where the file
 * can, no `translations` left, and sorted lists in the order of what is shown. The full name stays.
 */
export function localize(preset: Preset, languages: readonly string[]): Preset {
  const tags = languages.map(languageTag).flatMap((tag) => [tag, tag.split('-')[0]])
  // Whoever can read the file's own language has no use for the ones that they like less.
  const own = tags.indexOf(preset.language?.split('-')[0] ?? 'en')
  const wanted = own < 0 ? tags : tags.slice(0, own + 1)
  return {
    ...translate(preset, wanted),
    groups: preset.groups.map((group) => translate(group, wanted)),
    form: preset.form.map((part) => translatePart(part, wanted)),
    roles: preset.roles.map((role) => translate(role, wanted)),
  }
}

function translatePart(original: FormPart, wanted: readonly string[]): FormPart {
  const part = 'translations' in original ? translate(original, wanted) : original
  if ('form' in part) return { ...part, form: part.form.map((inner) => translatePart(inner, wanted)) }
  if (!('choices' in part)) return part
  const choices = part.choices.map((choice) => translate(choice, wanted))
  if (part.sorted) choices.sort((a, b) => compareNatural(a.text ?? a.value, b.text ?? b.value))
  return { ...part, choices }
}

function translate<T extends Translated>(original: T, wanted: readonly string[]): T {
  if (!original.translations) return original
  const { translations, ...rest } = original
  return Object.assign(rest, ...wanted.map((tag) => tagOf(translations, tag)).reverse())
}
