import type { Feature } from '../../shared/model/feature.ts'
import type { Finding } from '../../shared/validation/index.ts'

export type Check = (workspace: string, features: readonly Feature[]) => Promise<readonly Finding[]>

/** Where the validation service finds the plugins' validators, whichever of the two starts first. */
export class PluginIssues {
  readonly #listeners = new Set<() => void>()
  #checks: readonly Check[] = []

  get active(): boolean {
    return this.#checks.length > 0
  }

  async check(workspace: string, features: readonly Feature[]): Promise<Finding[]> {
    return (await Promise.all(this.#checks.map((check) => check(workspace, features)))).flat()
  }

  onChange(listener: () => void): () => void {
    this.#listeners.add(listener)
    return () => this.#listeners.delete(listener)
  }

  use(checks: readonly Check[]): void {
    this.#checks = checks
    for (const listener of this.#listeners) listener()
  }
}
