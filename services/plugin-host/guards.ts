import { z } from 'zod'
import { Refusal } from '../../shared/model/refusal.ts'
import type { Proposal } from '../../shared/protocol/writer.ts'
import type { Link } from './chains.ts'
import { messageSchema } from './checks.ts'
import { compileGuardFilters } from './guard-filter.ts'
import type { HostDependencies } from './host-dependencies.ts'

/** What a guard may return. False is allowed, since `condition && 'reason'` gives it. */
const verdictSchema = z.union(
  [messageSchema, z.literal([null, false, undefined])],
  'expected a reason to refuse, or nothing',
)

/** Puts the sequencers' edits to the guards that run, and decides what becomes of edits while one does not. */
export class Guards {
  readonly #dependencies: HostDependencies
  #guards: (Link & { wants(edit: Proposal): boolean })[] = []
  #missing: readonly string[] = []
  #held: Promise<void> | undefined
  #closed = false
  #views = 0

  constructor(dependencies: HostDependencies) {
    this.#dependencies = dependencies
  }

  /** `missing` are the ids of the plugins that fail closed, are enabled, and do not run. */
  use(links: readonly Link[], missing: readonly string[]): void {
    this.#guards = links.map((link) => ({ ...link, wants: compileGuardFilters(link.filters) }))
    this.#missing = missing
    this.#install()
  }

  /** Has edits wait while a plugin with a guard starts, up to the time limit. Returns how to let them go. */
  hold(): () => void {
    let open = (): void => {}
    const held = new Promise<void>((resolve) => {
      open = resolve
    })
    const release = (): void => {
      clearTimeout(timer)
      if (this.#held === held) this.#held = undefined
      this.#install()
      open()
    }
    const timer = setTimeout(release, this.#dependencies.limits.timeoutMs)
    this.#held = held
    this.#install()
    return release
  }

  /** The guards are about to stop with the server, which takes no edit after them. */
  close(): void {
    this.#closed = true
    this.#install()
  }

  #install(): void {
    const needed = this.#guards.length > 0 || this.#stopsAll
    const check = (edit: Proposal): Promise<void> => this.#check(edit)
    check.waives = (edit: Proposal): boolean =>
      !this.#stopsAll && !this.#guards.some((guard) => guard.wants(edit))
    this.#dependencies.sequencers.guard = needed ? check : undefined
  }

  get #stopsAll(): boolean {
    return this.#missing.length > 0 || this.#held !== undefined || this.#closed
  }

  async #check(edit: Proposal): Promise<void> {
    for (;;) {
      while (this.#held) await this.#held
      if (this.#closed) throw new Refusal('shutting-down', 'The server is shutting down', { status: 503 })
      if (this.#missing.length > 0) throw guardDown(this.#missing[0])
      const guards = this.#guards
      for (const guard of guards) if (guard.wants(edit)) await this.#ask(guard, edit)
      // A guard that was stopped in mid-question has not agreed, so whatever takes its place is asked.
      if (guards === this.#guards || !guards.some(({ plugin }) => plugin.process.ended)) return
    }
  }

  async #ask({ plugin, index, name }: Link, { workspace, graph, ...edit }: Proposal): Promise<void> {
    const { process } = plugin
    const [view, what, wasAlive] = [++this.#views, `The guard ${name}`, process.alive]
    plugin.views.set(view, graph)
    const asked = process.within(
      this.#dependencies.limits.timeoutMs,
      what,
      process.channel.call('guard', { index, workspace, view, edit }),
    )
    let why = await plugin
      .answer(verdictSchema, what, asked)
      .catch((error: Error) => (process.ended ? undefined : error.message))
      .finally(() => plugin.views.delete(view))
    // This refusal is final, or the author would send the edit again and bring the guard down each time.
    if (wasAlive && process.failed && plugin.manifest.failClosed)
      why = `The plugin ${plugin.id} failed while it checked this edit`
    if (why) throw new Refusal('guard-refused', why, { details: { plugin: plugin.id, guard: name } })
  }
}

function guardDown(plugin: string): Refusal {
  const message = `Edits are refused while the plugin ${plugin}, which checks them, is down`
  return new Refusal('guard-down', message, { status: 503, details: { plugin } })
}
