import type { Writer } from '../../shared/protocol/writer.ts'

const QUIET_MS = 50

/** A writer that knows whether it still owes anyone an answer, so that a server can drain. */
export function trackWrites(writer: Writer): Writer & { settled(): Promise<void> } {
  let pending = 0
  const waiting: (() => void)[] = []
  const done = (): void => {
    if (--pending === 0) for (const wake of waiting.splice(0)) wake()
  }
  const track = <T>(write: Promise<T>): Promise<T> => {
    pending++
    write.then(done, done)
    return write
  }
  return {
    submit: (workspace, submission) => track(writer.submit(workspace, submission)),
    applyUpdate: (workspace, update) => track(writer.applyUpdate(workspace, update)),
    overlay: (workspace, stateVector) => writer.overlay(workspace, stateVector),
    startEpoch: (workspace, request) => track(writer.startEpoch(workspace, request)),
    async settled() {
      // A write's answer reaches its caller a little later and may set off another write, so wait for a quiet spell.
      do {
        if (pending > 0) await new Promise<void>((wake) => waiting.push(wake))
        await new Promise((wake) => setTimeout(wake, QUIET_MS))
      } while (pending > 0)
    },
  }
}
