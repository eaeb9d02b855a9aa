import { z } from 'zod'
import { Refusal } from '../../shared/model/refusal.ts'
import { type Request, type Route, route, WORKSPACE } from '../../shared/protocol/route.ts'
import { isServerAdmin } from '../../shared/protocol/server-admin.ts'
import { withLog } from '../log/with-log.ts'
import type { Chain } from './chains.ts'
import { runAction, runRoute } from './endpoints.ts'
import type { Host, Status } from './host.ts'
import type { HostDependencies } from './host-dependencies.ts'
import { ICONS, iconOf } from './icon.ts'
import { describe } from './package/manifest.ts'
import type { Kind } from './protocol.ts'
import type { Reports } from './reports.ts'
import { type ChoiceChange, changeSchema, choose } from './repository/choices.ts'
import { noSuchPlugin } from './repository/install.ts'

const PLUGIN = '/v1/plugins/:id'
const WITHHELD = 'Something is wrong. An admin of all workspaces can see what'
const METHODS = ['GET', 'POST', 'PUT', 'DELETE'] as const

const pluginSchema = z.looseObject({
  id: z.string(),
  version: z.string(),
  state: z.enum(['running', 'starting', 'disabled']),
  reason: z.string().optional(),
  warning: z.string().optional(),
  listens: z.boolean().optional(),
  source: z.enum(['bundled', 'folder', 'zip']),
  description: z.string().optional(),
  icon: z.string().optional(),
})
export const listSchema = z.object({ plugins: z.array(pluginSchema) })
export type Listed = z.infer<typeof pluginSchema>

/** `refresh` has the host read its folder again. */
export function pluginRoutes(
  dependencies: HostDependencies,
  host: Host,
  reports: Reports,
  refresh: () => Promise<void>,
): Route[] {
  const statusOf = (id: string): Status => {
    const status = host.list().find(({ installed }) => installed.id === id)
    if (!status) throw noSuchPlugin(id)
    return status
  }
  const listed = (
    { installed, state, reason, warning, listens }: Status,
    { headers, user }: Request,
  ): Listed => {
    const { id, version, source, manifest } = installed
    const { author, date, link, icon, requires, stage, early } = manifest ?? {}
    const description =
      manifest && describe(manifest, dependencies.acceptedLanguages(headers['accept-language'] ?? ''))
    const actions = host.contributions
      .chains('action', id)
      .map(([{ name, summary, input }]) => ({ name, summary, input }))
    // These texts can name any workspace, and a plugin's settings.
    const shown = (text: string | undefined): string | undefined =>
      text && (isServerAdmin(user) ? text : WITHHELD)
    return {
      id,
      version,
      state,
      reason: shown(reason),
      warning: shown(warning ?? (reason ? undefined : reports.elsewhere(id))),
      listens,
      source,
      description,
      author,
      date,
      link,
      icon: icon && `${ICONS}/${id}`,
      requires,
      stage,
      early,
      actions,
    }
  }
  const chainsFor = async (kind: Kind, { params: { id, name } }: Request): Promise<Chain[]> => {
    if (name) await withLog(dependencies.context.log, name, async () => undefined)
    const { state } = statusOf(id)
    if (state === 'running') return host.contributions.chains(kind, id)
    throw new Refusal(`plugin-${state}`, `The plugin ${id} is ${state}`, {
      status: state === 'starting' ? 503 : 404,
    })
  }
  const change = async (request: Request, choice: ChoiceChange): Promise<{ json: Listed }> => {
    const { id } = request.params
    await refresh()
    await choose(dependencies.folder, statusOf(id).installed, choice)
    await refresh()
    return { json: listed(statusOf(id), request) }
  }
  const passOn = (kind: Kind, prefix: string): Route[] =>
    METHODS.map((method) =>
      route({
        method,
        path: `${prefix}/*path`,
        summary: "One of a plugin's own routes",
        role: method === 'GET' ? 'viewer' : 'editor',
        body: method === 'POST' || method === 'PUT' ? z.unknown() : undefined,
        handle: async (request) => runRoute(dependencies, await chainsFor(kind, request), method, request),
      }),
    )

  return [
    route({
      method: 'GET',
      path: '/v1/plugins',
      summary: 'The plugins in load order, each with its state and why it is disabled',
      role: 'viewer',
      response: listSchema,
      handle: (request) => ({ json: { plugins: host.list().map((status) => listed(status, request)) } }),
    }),
    route({
      method: 'GET',
      path: PLUGIN,
      summary: 'One plugin, with its settings and their schema',
      role: 'admin',
      response: pluginSchema,
      handle(request) {
        const status = statusOf(request.params.id)
        const settings = host.choices.get(request.params.id)?.settings ?? {}
        return {
          json: { ...listed(status, request), settings, settingsSchema: status.installed.manifest?.settings },
        }
      },
    }),
    route({
      method: 'PUT',
      path: PLUGIN,
      summary: 'Enable, disable or configure a plugin',
      role: 'admin',
      body: changeSchema,
      response: pluginSchema,
      handle: (request) => change(request, request.body),
    }),
    route({
      method: 'GET',
      path: `${ICONS}/:id`,
      summary: "A plugin's icon",
      role: 'viewer',
      handle: ({ params }) => iconOf(statusOf(params.id).installed),
    }),
    route({
      method: 'POST',
      path: `${WORKSPACE}/actions/:id/:action`,
      summary: "Run a plugin's action",
      role: 'editor',
      body: z.unknown(),
      response: z.object({ result: z.unknown() }),
      handle: async (request) => runAction(dependencies, await chainsFor('action', request), request),
    }),
    ...passOn('route', PLUGIN),
    ...passOn('workspaceRoute', `${WORKSPACE}/plugins/:id`),
  ]
}
