const MAX_LANGUAGES = 8
const ENTRY = /^\s*([a-z]{2,3}(?:[_-][a-z\d]{1,8})*)\s*(?:;\s*q=([\d.]+)\s*)?$/i

/** The languages of an Accept-Language header, the most wanted first. */
export function acceptedLanguages(header: string): string[] {
  return header
    .split(',')
    .flatMap((entry) => {
      const parts = ENTRY.exec(entry)
      return parts ? [{ language: parts[1], weight: Number(parts[2] ?? 1) }] : []
    })
    .filter(({ weight }) => weight > 0)
    .sort((a, b) => b.weight - a.weight)
    .slice(0, MAX_LANGUAGES)
    .map(({ language }) => language)
}
