import { readdir, readFile } from 'node:fs/promises'
import { join, parse } from 'node:path'
import type { GetTextTranslations } from 'gettext-parser'
import type { Translator } from '../../../shared/plugin/index.ts'
import { reason } from '../../log/refusals.ts'
import { inLanguage } from '../package/language.ts'
import { textOf } from '../package/text.ts'

type PluralRule = (count: number) => number | boolean

const ENGLISH: PluralRule = (count) => count !== 1

/** Reads `<language>.po` and `.mo` files, and gives how to pick among them. */
export async function loadTranslations(
  folder: string,
): Promise<(languages: string | readonly string[]) => Translator> {
  const translators: [string, Translator][] = []
  for (const file of await readdir(folder).catch(() => [])) {
    const { name, ext } = parse(file)
    if (name.startsWith('.') || (ext !== '.po' && ext !== '.mo')) continue
    const { po, mo } = await import('gettext-parser')
    try {
      const bytes = await readFile(join(folder, file))
      translators.push([name, translatorOf(ext === '.mo' ? mo.parse(bytes) : po.parse(sourceOf(bytes)))])
    } catch (error) {
      throw new Error(`locales/${file} cannot be read: ${reason(error)}`)
    }
  }
  const untranslated = translatorOf(undefined)
  return (languages) => inLanguage(translators, [languages].flat()) ?? untranslated
}

/** An editor that saves as Unicode leaves the header's charset as it was. Other files are read by that header. */
function sourceOf(bytes: Buffer): string | Buffer {
  try {
    return textOf(bytes)
  } catch (error) {
    if (/charset=(?!utf-?8|charset)/i.test(bytes.toString('latin1'))) return bytes
    throw error
  }
}

/** The rule is a C expression, which reads the same as JavaScript. */
function pluralRule(header: string | undefined): PluralRule {
  const expression = /\bplural\s*=([^;]+)/.exec(header ?? '')?.[1]
  // A catalogue fresh from its template has the word EXPRESSION there.
  if (expression === undefined || expression === 'EXPRESSION') return ENGLISH
  try {
    if (/^[\sn\d()?:<>=!&|%+*-]+$/.test(expression)) {
      const rule = new Function('n', `return ${expression}`) as PluralRule
      if (Number(rule(1)) >= 0) return rule
    }
  } catch {
    // The engine's message would be about JavaScript, so the error below is thrown instead.
  }
  throw new Error(`its plural rule is not one: ${expression}`)
}

/** Forms are found by their place, so with one too many or too few a count would get the wrong words. */
function checkForms({ headers, translations }: GetTextTranslations): void {
  const declared = /\bnplurals\s*=\s*(\d+)/.exec(headers?.['Plural-Forms'] ?? '')?.[1]
  const entries = Object.values(translations).flatMap((context) => Object.values(context))
  for (const { msgid, msgid_plural, msgstr = [], comments } of entries) {
    if (!msgid_plural || !msgstr.some(Boolean) || comments?.flag?.includes('fuzzy')) continue
    if (msgstr.length === Number(declared ?? 2)) continue
    const header = declared ? `Plural-Forms says ${declared}` : 'there is no Plural-Forms header'
    throw new Error(`"${msgid}" has ${msgstr.length} plural forms, and ${header}`)
  }
}

function translatorOf(catalogue: GetTextTranslations | undefined): Translator {
  if (catalogue) checkForms(catalogue)
  const rule = pluralRule(catalogue?.headers?.['Plural-Forms'])
  const find = (context: string, text: string, form: number): string | undefined => {
    const entry = text ? catalogue?.translations[context]?.[text] : undefined
    return entry?.comments?.flag?.includes('fuzzy') ? undefined : entry?.msgstr?.[form]
  }
  const fill = (text: string, values: unknown[], count?: number): string =>
    text.replace(/\{(\d+|n)\}/g, (place, name) => String((name === 'n' ? count : values[name]) ?? place))
  const trc: Translator['trc'] = (context, text, ...values) => fill(find(context, text, 0) || text, values)
  const trnc: Translator['trnc'] = (context, one, many, count, ...values) =>
    fill(find(context, one, Number(rule(Math.abs(count)))) || (count === 1 ? one : many), values, count)
  return { trc, trnc, tr: (...given) => trc('', ...given), trn: (...given) => trnc('', ...given) }
}
