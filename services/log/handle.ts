import type { WorkspaceLog } from './log.ts'

/** One holder's view of a workspace that all holders in the process share. To close it is to stop its followers. */
export function handleOn(shared: Omit<WorkspaceLog, 'close'>, release: () => void): WorkspaceLog {
  const stops = new Set<() => void>()
  let open = true
  return {
    name: shared.name,
    id: shared.id,
    blobs: shared.blobs,
    head: () => shared.head(),
    append: (events, bytes) => shared.append(events, bytes),
    read: (after, limit) => shared.read(after, limit),
    follow(after, listener, failed) {
      const stop = shared.follow(after, listener, failed)
      stops.add(stop)
      return () => {
        stops.delete(stop)
        stop()
      }
    },
    async close() {
      for (const stop of stops) stop()
      if (open) release()
      open = false
    },
  }
}
