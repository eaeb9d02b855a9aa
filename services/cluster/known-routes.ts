import type { Nats } from '../log/nats.ts'
import { SharedValue } from './shared-value.ts'

const patternsIn = (value: string): string[] => value.split(' ').filter(Boolean)

/** The subjects of all routes that the cluster has ever served, which tell a dead service from a wrong path. */
export class KnownRoutes {
  readonly #nats: Nats
  readonly #patterns: SharedValue

  constructor(nats: Nats) {
    this.#nats = nats
    this.#patterns = new SharedValue(nats, 'wayloom_routes')
  }

  /** Never rejects: a server must start, and serve reads, on a JetStream that is full. */
  async add(patterns: readonly string[]): Promise<void> {
    try {
      await this.#patterns.update((known) => [...new Set([...patternsIn(known), ...patterns])].join(' '))
    } catch (err) {
      this.#nats.logger.warn({ err }, "could not record this server's routes")
    }
  }

  async has(subject: string): Promise<boolean> {
    const value = await this.#patterns.read()
    const tokens = subject.split('.')
    return patternsIn(value).some((pattern) => matches(pattern.split('.'), tokens))
  }
}

/** As NATS does: `*` is one token, and a last `>` is one or more. */
function matches(pattern: readonly string[], tokens: readonly string[]): boolean {
  const fits = pattern.at(-1) === '>' ? tokens.length >= pattern.length : tokens.length === pattern.length
  return fits && pattern.every((part, i) => part === '*' || part === '>' || part === tokens[i])
}
