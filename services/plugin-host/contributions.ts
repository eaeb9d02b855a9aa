import { reason } from '../log/refusals.ts'
import { type Chain, chainsOf, type Link } from './chains.ts'
import { checkOf } from './checks.ts'
import type { HostDependencies } from './host-dependencies.ts'
import type { Instance } from './instance.ts'
import type { Kind } from './protocol.ts'

const same = (a: readonly Link[], b: readonly Link[]): boolean =>
  a.length === b.length && a.every(({ plugin, index }, i) => plugin === b[i].plugin && index === b[i].index)

/** Keeps the server's validators and presets in step with the plugins that run. */
export class Contributions {
  readonly #dependencies: HostDependencies
  #chains = new Map<string, Chain>()
  #validators: Link[] = []
  #presets = new Map<string, Link[]>()
  #presetsDone: Promise<unknown> = Promise.resolve()

  constructor(dependencies: HostDependencies) {
    this.#dependencies = dependencies
  }

  has(key: string): boolean {
    return this.#chains.has(key)
  }

  chains(kind: Kind, owner?: string): Chain[] {
    return [...this.#chains.values()].filter(
      ([link]) => link.kind === kind && (owner ?? link.owner) === link.owner,
    )
  }

  /** All but presets, which have to be read, take effect at once. Never rejects. */
  use(plugins: readonly Instance[]): Promise<unknown> {
    this.#chains = chainsOf(plugins)
    const validators = this.chains('validator').flat()
    if (!same(validators, this.#validators)) this.#dependencies.issues.use(validators.map(checkOf))
    this.#validators = validators
    this.#presetsDone = this.#presetsDone.then(() => this.#usePresets())
    return this.#presetsDone
  }

  async #usePresets(): Promise<void> {
    const before = this.#presets
    this.#presets = new Map()
    for (const link of this.chains('presets').flat())
      this.#presets.set(link.plugin.id, [...(this.#presets.get(link.plugin.id) ?? []), link])
    for (const id of new Set([...before.keys(), ...this.#presets.keys()])) {
      const links = this.#presets.get(id) ?? []
      if (same(links, before.get(id) ?? [])) continue
      try {
        const files = await Promise.all(links.map(({ plugin, path = '' }) => plugin.file(path)))
        await this.#dependencies.catalogues.contribute(id, files)
      } catch (error) {
        links[0]?.plugin.process.fail(`Its presets cannot be read: ${reason(error)}`)
      }
    }
  }
}
