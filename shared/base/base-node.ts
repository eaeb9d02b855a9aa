import type { Node } from '../model/feature.ts'
import type { Id } from '../model/id.ts'
import type { Tags } from '../model/tags.ts'
import type { Base } from './base.ts'

/** A node of which only the position is read until more is asked for. */
export class BaseNode implements Node {
  readonly lat: number
  readonly lon: number
  readonly #base: Base
  readonly #index: number

  constructor(base: Base, index: number) {
    this.lat = base.lats[index]
    this.lon = base.lons[index]
    this.#base = base
    this.#index = index
  }

  get id(): Id {
    return this.#base.idAt(this.#index)
  }

  get tags(): Tags {
    return this.#base.tagsAt(this.#index)
  }
}
