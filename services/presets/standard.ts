import { fileURLToPath } from 'node:url'
import { languageTag } from '../../shared/presets/language.ts'
import type { Icon, PresetFile } from '../../shared/presets/reader/index.ts'
import { readFromDisk } from './reader.ts'
import { convertSchema } from './schema/convert.ts'
import { type SchemaFiles, schemaFiles } from './schema/files.ts'
import { drawIcon } from './schema/icons.ts'
import type { IdSchema, IdTexts } from './schema/id-format.ts'
import { type JoinedPresets, joinWithSchema } from './schema/join.ts'

export const DEFAULT_PRESETS = fileURLToPath(new URL('./assets/default.xml', import.meta.url))

const MAX_TRANSLATIONS_KEPT = 8

let loading: Promise<StandardPresets> | undefined

/** The presets that come with Wayloom: its own file, and iD's tagging schema behind it. */
export class StandardPresets {
  readonly english: JoinedPresets
  readonly #own: PresetFile
  readonly #files: SchemaFiles
  readonly #source: IdSchema
  /** By their chain of languages, the last used last. */
  readonly #translated = new Map<string, Promise<JoinedPresets>>()

  /** The servers of one process share them. */
  static load(): Promise<StandardPresets> {
    loading ??= Promise.all([readFromDisk(DEFAULT_PRESETS), schemaFiles()]).then(
      async ([own, files]) => new StandardPresets(own, files, await files.schema()),
    )
    return loading
  }

  private constructor(own: PresetFile, files: SchemaFiles, source: IdSchema) {
    this.#own = own
    this.#files = files
    this.#source = source
    this.english = this.#join([])
  }

  /** In the first of `languages` that the schema has. What is not translated stays English. */
  async in(languages: readonly string[]): Promise<JoinedPresets> {
    const chain = this.#chainFor(languages)
    if (chain.length === 0) return this.english
    const key = chain.join()
    const joined =
      this.#translated.get(key) ??
      Promise.all(chain.map((language) => this.#files.texts(language))).then((texts) => this.#join(texts))
    this.#translated.delete(key)
    this.#translated.set(key, joined)
    joined.catch(() => this.#translated.delete(key))
    for (const old of [...this.#translated.keys()].slice(0, -MAX_TRANSLATIONS_KEPT))
      this.#translated.delete(old)
    return joined
  }

  async icon(name: string): Promise<Icon | undefined> {
    return this.#own.icons.get(name) ?? drawIcon(name, this.#files)
  }

  /** The schema's names for a language and for the one that it is a variant of: `pt-BR`, then `pt`. */
  #chainFor(languages: readonly string[]): string[] {
    for (const tag of languages.map(languageTag)) {
      const [base] = tag.split('-')
      if (base === 'en') break
      const chain = [...new Set([tag, base])].flatMap(
        (wanted) => this.#files.languages.find((language) => languageTag(language) === wanted) ?? [],
      )
      if (chain.length > 0) return chain
    }
    return []
  }

  #join(translations: readonly IdTexts[]): JoinedPresets {
    return joinWithSchema(
      this.#own.presets,
      convertSchema(this.#source, translations),
      translations.length > 0,
    )
  }
}
