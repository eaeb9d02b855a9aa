import type { PresetType } from '../presets/index.ts'

const MAX_NAMED = 12
const TYPE_NAMES: Readonly<Record<PresetType, string>> = {
  node: 'a node',
  way: 'an open way',
  closedway: 'a closed way',
  multipolygon: 'a multipolygon',
  relation: 'a relation',
}

/** `a, b or c`, each once, and cut short if there are many. */
export function either(words: Iterable<string>): string {
  const all = [...new Set(words)]
  const named =
    all.length > MAX_NAMED ? [...all.slice(0, MAX_NAMED - 1), `${all.length - MAX_NAMED + 1} more`] : all
  return named.length > 1 ? `${named.slice(0, -1).join(', ')} or ${named.at(-1)}` : named.join('')
}

export function typeNames(holders: readonly { readonly types: readonly PresetType[] | null }[]): string {
  return either(holders.flatMap(({ types }) => types ?? []).map((type) => TYPE_NAMES[type]))
}

export function roleNames(roles: readonly string[]): string {
  return either(roles.map((role) => (role === '' ? '(empty)' : `"${role}"`)))
}
