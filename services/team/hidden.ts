import type { Log } from '../log/log.ts'
import { notFound } from '../log/refusals.ts'

/** The log of members, which is stored as a workspace is. No workspace may have this name. */
export const TEAM_LOG = '_team'

/** The log as every service but this one sees it. */
export function withoutTeamLog(log: Log): Log {
  return {
    list: async () => (await log.list()).filter((name) => name !== TEAM_LOG),
    create: (...args) => log.create(...args),
    open: (name) => (name === TEAM_LOG ? Promise.reject(notFound(name)) : log.open(name)),
    remove: (name) => (name === TEAM_LOG ? Promise.reject(notFound(name)) : log.remove(name)),
    watch: (listener) => log.watch((name, what) => (name === TEAM_LOG ? undefined : listener(name, what))),
    close: () => log.close(),
  }
}
