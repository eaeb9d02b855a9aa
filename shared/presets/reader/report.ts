import { Refusal } from '../../model/refusal.ts'
import { MAX_WARNINGS } from './limits.ts'

/** Lines and columns count from 1. */
export interface Place {
  readonly line: number
  readonly column: number
}

export interface Warning extends Place {
  /** Of the first time; `count` says how often it came up. */
  readonly message: string
  readonly count: number
}

/** What is wrong with one file, and where. */
export class Report {
  readonly #file: string
  readonly #warnings = new Map<string, { readonly first: Place; readonly places: Set<Place> }>()

  constructor(file: string) {
    this.#file = file
  }

  get warnings(): Warning[] {
    return [...this.#warnings]
      .map(([message, { first, places }]) => ({
        message,
        line: first.line,
        column: first.column,
        count: places.size,
      }))
      .sort((a, b) => a.line - b.line || a.column - b.column)
  }

  warn(place: Place, message: string): void {
    const known = this.#warnings.get(message)
    if (known) known.places.add(place)
    else if (this.#warnings.size < MAX_WARNINGS) {
      this.#warnings.set(message, { first: place, places: new Set([place]) })
    }
  }

  broken(place: Place | undefined, why: string): Refusal {
    return this.#refusal('invalid-presets', 422, place, why)
  }

  tooLarge(place: Place | undefined, why: string): Refusal {
    return this.#refusal('presets-too-large', 413, place, why)
  }

  #refusal(code: string, status: number, place: Place | undefined, why: string): Refusal {
    const file = this.#file
    if (!place) return new Refusal(code, `${file}: ${why}`, { status, details: { file } })
    const { line, column } = place
    const message = `${file}, line ${line}, column ${column}: ${why}`
    return new Refusal(code, message, { status, details: { file, line, column } })
  }
}

export function megabytes(bytes: number): string {
  return `${bytes / 2 ** 20} MB`
}
