import { MAX_ICON_BYTES } from './limits.ts'

export interface Icon {
  /** A media type. */
  readonly type: string
  readonly bytes: Uint8Array
}

const TYPES = new Map([
  ['svg', 'image/svg+xml'],
  ['png', 'image/png'],
  ['jpg', 'image/jpeg'],
  ['jpeg', 'image/jpeg'],
  ['gif', 'image/gif'],
  ['webp', 'image/webp'],
])

/** Finds a file by a relative path that has no `..` in it. */
export type Neighbours = (path: string) => Uint8Array | undefined

/** The icons that a file names, gathered under a prefix that keeps them apart from those of other files. */
export class Icons {
  readonly found = new Map<string, Icon>()
  readonly #prefix: string
  readonly #neighbours: Neighbours

  constructor(prefix: string, neighbours: Neighbours) {
    this.#prefix = prefix
    this.#neighbours = neighbours
  }

  /** The name that it is kept under. As in JOSM, the extension may be left off. */
  gather(name: string): string | undefined {
    const segments = name.split(/[\\/]/).filter((segment) => segment !== '' && segment !== '.')
    if (segments.includes('..')) return undefined
    const stem = segments.join('/')
    for (const path of [stem, `${stem}.svg`, `${stem}.png`]) {
      const key = this.#prefix + path
      if (this.found.has(key)) return key
      const type = TYPES.get(/\.(\w+)$/.exec(path)?.[1].toLowerCase() ?? '')
      const bytes = type && this.#neighbours(path)
      if (!bytes || bytes.length > MAX_ICON_BYTES) continue
      this.found.set(key, { type, bytes })
      return key
    }
    return undefined
  }
}
