import { z } from 'zod'
import { Refusal } from '../../shared/model/refusal.ts'
import { type Restored, restoredSchema, restoreWithPlugins } from '../backup/restore-with-plugins.ts'
import { backUp } from '../backup/save.ts'
import type { Log } from '../log/log.ts'
import { reason } from '../log/refusals.ts'
import type { ChoiceStore } from '../plugin-host/repository/choice-store.ts'
import { restoreTeam, saveTeam } from '../team/backup.ts'
import { withoutTeamLog } from '../team/hidden.ts'
import { type ListedWorkspace, listedSchema, listWorkspaces } from '../workspaces/listing.ts'
import {
  type Api,
  configFor,
  requireData,
  type Target,
  targetUrl,
  withTarget,
  workspacePath,
} from './target.ts'
import { withStorage } from './wiring/storage.ts'

/** What an operator's commands do with whole workspaces, wherever those are. */
export interface Store {
  list(): Promise<ListedWorkspace[]>
  remove(name: string): Promise<void>
  backUp(name: string): AsyncIterable<Uint8Array>
  restore(name: string, chunks: AsyncIterable<Uint8Array>, pluginSettings: boolean): Promise<Restored>
  /** The members' invitations and removals, as JSON. */
  saveTeam(): Promise<string>
  restoreTeam(json: string): Promise<unknown>
}

interface Use {
  readonly access: 'read' | 'write'
  readonly mustExist?: boolean
}

/** Runs a command's work on the server at `--url`, or else straight on the data folder or on NATS. */
export async function withStore<Result>(
  target: Target,
  { access, mustExist }: Use,
  work: (store: Store) => Promise<Result>,
): Promise<Result> {
  if (targetUrl(target)) return withTarget(target, [], (api) => work(onServer(api)))
  const config = configFor(target)
  if (mustExist) requireData(config)
  return withStorage(config, access, (log, plugins) => work(onLog(log, plugins)))
}

function onLog(whole: Log, plugins: ChoiceStore): Store {
  const log = withoutTeamLog(whole)
  return {
    list: () => listWorkspaces(log),
    remove: (name) => log.remove(name),
    backUp: (name) => backUp(log, name, plugins),
    restore: (name, chunks, pluginSettings) =>
      restoreWithPlugins(log, name, chunks, pluginSettings ? plugins : 'they were not asked for'),
    saveTeam: () => saveTeam(whole),
    restoreTeam: (json) => restoreTeam(whole, json),
  }
}

function onServer(api: Api): Store {
  const listing = z.object({ workspaces: z.array(listedSchema) })
  return {
    list: async () => listing.parse(await (await api('GET', '/v1/workspaces')).json()).workspaces,
    remove: async (name) => void (await api('DELETE', workspacePath(name))),
    async *backUp(name) {
      const { body } = await api('GET', `${workspacePath(name)}/backup`)
      try {
        yield* body as unknown as AsyncIterable<Uint8Array>
      } catch (error) {
        throw new Refusal('request-failed', `The server broke off (${reason(error)}). Its log says why`)
      }
    },
    async restore(name, chunks, pluginSettings) {
      const reply = await api('PUT', `${workspacePath(name)}/backup?pluginSettings=${pluginSettings}`, chunks)
      return restoredSchema.parse(await reply.json())
    },
    saveTeam: async () => (await api('GET', '/v1/team/backup')).text(),
    restoreTeam: (json) => api('PUT', '/v1/team/backup', json),
  }
}
