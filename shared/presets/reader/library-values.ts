/** Two-letter regions that Unicode names but ISO 3166-1 does not assign to a country. */
const NOT_COUNTRIES = new Set('AC CP CQ DG EA EU EZ IC QO TA UN XA XB XK ZZ'.split(' '))

let countries: readonly string[] | undefined
let languages: readonly string[] | undefined

/** What a `values_from` method returns, for those of Java's own library that preset files use. */
export function libraryValues(method: string): readonly string[] | undefined {
  switch (method.trim()) {
    case 'java.util.Locale#getISOCountries':
      countries ??= knownCodes('region', 'A').filter(
        // A retired code, such as SU, is an alias of its successor.
        (code) => !NOT_COUNTRIES.has(code) && new Intl.Locale(`und-${code}`).region === code,
      )
      return countries
    case 'java.util.Locale#getISOLanguages':
      languages ??= knownCodes('language', 'a')
      return languages
    default:
      return undefined
  }
}

function knownCodes(type: 'region' | 'language', first: string): string[] {
  const names = new Intl.DisplayNames('en', { type, fallback: 'none' })
  const letters = Array.from({ length: 26 }, (_, i) => String.fromCharCode(first.charCodeAt(0) + i))
  return letters.flatMap((a) => letters.map((b) => a + b)).filter((code) => names.of(code))
}
