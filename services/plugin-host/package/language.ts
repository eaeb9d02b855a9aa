const plain = (language: string): string => language.toLowerCase().replaceAll('_', '-')

/** The value for the first language that has one. `de-AT` makes do with `de`, and English is always there. */
export function inLanguage<Value>(
  values: readonly [string, Value][],
  languages: readonly string[],
): Value | undefined {
  for (const wanted of languages.map(plain).flatMap((language) => [language, language.split('-')[0]])) {
    const found = values.find(([language]) => plain(language) === wanted)
    if (found || wanted === 'en') return found?.[1]
  }
  return undefined
}
