import type { Feature, MapReader, Workspace } from '../../../shared/plugin/index.ts'
import type { HostMethods } from '../protocol.ts'
import type { Calls } from './calls.ts'

export type Ask = <Answer>(method: keyof HostMethods, input: object) => Promise<Answer>

/** With a `view`, the map as a guard sees it. */
export function readerOf(ask: Ask, workspace: string, view?: number): MapReader {
  const getAll = (ids: readonly string[]): Promise<Feature[]> => ask('get', { workspace, view, ids })
  return {
    name: workspace,
    getAll,
    get: async (id) => (await getAll([id]))[0],
    parents: (id) => ask('parents', { workspace, view, id }),
  }
}

export function workspaceOf(ask: Ask, calls: Calls, workspace: string): Workspace {
  return {
    ...readerOf(ask, workspace),
    find: (search) => ask('find', { ...search, workspace }),
    events: (after) => ask('events', { workspace, after }),
    load: (key) => ask('load', { workspace, key }),
    save: (key, value) => ask('save', { workspace, key, value }),
    edit(commands, options = {}) {
      const origin = calls.reaction
      if (!origin) return ask('edit', { ...options, workspace, commands })
      // The key is the same when the event is delivered again, so the sequencer takes the edit for a repeat.
      const source = origin.workspace === workspace ? '' : origin.logId
      const key = JSON.stringify([source, origin.seq, origin.handler, options.key ?? origin.edits++])
      return ask('edit', { ...options, workspace, commands, key, origin })
    },
  }
}
