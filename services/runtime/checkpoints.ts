import type { Log } from '../log/log.ts'

/** On the bus, with a workspace's name: its sequencer has saved a checkpoint. */
export const CHECKPOINT_TOPIC = 'checkpoint'

const byLog = new WeakMap<Log, Checkpoints>()

/**
 * The services of a server whose projections have saved state. They are brought along whenever the sequencer
 * saves its own, even if nobody is using them, so that none is ever far behind when it is first asked.
 */
export class Checkpoints {
  readonly #savers = new Set<(workspace: string) => Promise<void>>()

  static of(log: Log): Checkpoints {
    const checkpoints = byLog.get(log) ?? new Checkpoints()
    byLog.set(log, checkpoints)
    return checkpoints
  }

  /** `save` must not reject. Returns how to stop. */
  add(save: (workspace: string) => Promise<void>): () => void {
    this.#savers.add(save)
    return () => this.#savers.delete(save)
  }

  async saveAll(workspace: string): Promise<void> {
    await Promise.all([...this.#savers].map((save) => save(workspace)))
  }
}
