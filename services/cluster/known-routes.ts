import { Bucket } from '../log/bucket.ts'
import type { Nats } from '../log/nats.ts'

const KEY = 'format-1'

const patternsIn = (value: string): string[] => value.split(' ').filter(Boolean)

/** The subjects of all routes that the cluster has ever served, which tell a dead service from a wrong path. */
export class KnownRoutes {
  readonly #nats: Nats
  #bucket: Bucket | undefined

  constructor(nats: Nats) {
    this.#nats = nats
  }

  /** Never rejects: a server must start, and serve reads, on a JetStream that is full. */
  async add(patterns: readonly string[]): Promise<void> {
    try {
      const bucket = await this.#open()
      for (;;) {
        const seen = await bucket.get(KEY)
        const all = [...new Set([...patternsIn(seen.value), ...patterns])].join(' ')
        if (all === seen.value || (await bucket.swap(KEY, seen, all))) return
      }
    } catch (err) {
      this.#nats.logger.warn({ err }, "could not record this server's routes")
    }
  }

  async has(subject: string): Promise<boolean> {
    const { value } = await (await this.#open()).get(KEY)
    const tokens = subject.split('.')
    return patternsIn(value).some((pattern) => matches(pattern.split('.'), tokens))
  }

  async #open(): Promise<Bucket> {
    this.#bucket ??= await Bucket.open(this.#nats, 'wayloom_routes')
    return this.#bucket
  }
}

/** As NATS does: `*` is one token, and a last `>` is one or more. */
function matches(pattern: readonly string[], tokens: readonly string[]): boolean {
  const fits = pattern.at(-1) === '>' ? tokens.length >= pattern.length : tokens.length === pattern.length
  return fits && pattern.every((part, i) => part === '*' || part === '>' || part === tokens[i])
}
