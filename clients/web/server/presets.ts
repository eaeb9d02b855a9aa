import { Catalogue, type CatalogueJson } from '../../../shared/presets/index.ts'
import type { Api } from './api.ts'

const ROUTE = '/presets?compact=true'
const WATCH_MS = 3000

type Answer = CatalogueJson & { readonly revision?: string }

/** Fetches the presets in force, and again when they have changed. */
export class PresetSource {
  /** Hears of a catalogue that replaces the one before. */
  onChange: (catalogue: Catalogue) => void = () => undefined
  readonly #api: Api
  #revision: string | undefined
  #checking = false

  constructor(api: Api) {
    this.#api = api
  }

  /** A server may run without the presets service. Raw tags still work then. */
  async load(): Promise<Catalogue> {
    return this.#take(await this.#api.remembered<Answer>(ROUTE).catch(() => ({ presets: [] })))
  }

  /**
   * Asks for the presets' revision, and fetches them only if it has changed. With no answer the presets at hand
   * stay.
   */
  async check(): Promise<void> {
    if (this.#checking || this.#revision === undefined) return
    this.#checking = true
    const head = await this.#api.get<Answer>('/presets?limit=0&lang=en').catch(() => undefined)
    const changed = head && head.revision !== this.#revision
    const answer = changed && (await this.#api.remembered<Answer>(ROUTE).catch(() => undefined))
    this.#checking = false
    if (answer) this.onChange(this.#take(answer))
  }

  /** Keeps checking, for as long as presets are on show. Gives how to stop. */
  watch(): () => void {
    void this.check()
    const timer = setInterval(() => document.hidden || this.check(), WATCH_MS)
    return () => clearInterval(timer)
  }

  #take(answer: Answer): Catalogue {
    this.#revision = answer.revision
    return Catalogue.fromJSON(answer)
  }
}
