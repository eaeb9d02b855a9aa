import type { Log, WorkspaceLog } from './log.ts'

/** Holds a workspace's log open for as long as the work lasts. */
export async function withLog<Result>(
  store: Log,
  name: string,
  work: (log: WorkspaceLog) => Promise<Result>,
): Promise<Result> {
  const log = await store.open(name)
  return work(log).finally(() => log.close())
}
