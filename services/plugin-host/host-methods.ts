import type { Logger } from 'pino'
import { z } from 'zod'
import { parseCommands } from '../../shared/edits/index.ts'
import { BBox } from '../../shared/geometry/bbox.ts'
import type { Graph } from '../../shared/model/graph.ts'
import { isId } from '../../shared/model/id.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import type { WorkspaceLog } from '../log/log.ts'
import { withLog } from '../log/with-log.ts'
import { mapEventOf } from './batch.ts'
import type { HostDependencies } from './host-dependencies.ts'
import type { Loops } from './loops.ts'
import { checked } from './package/json-file.ts'
import type { HostMethods } from './protocol.ts'
import { loadValue, saveValue } from './stored.ts'

const MAX_FEATURES = 50_000
const MAX_EVENTS = 1000

const count = z.int().min(0)
const id = z.string().refine(isId, 'expected an id such as n1, w1 or r1')
const place = z.object({ workspace: z.string(), view: count.optional() })
const stored = place.extend({
  key: z.string().regex(/^[\w.-]{1,100}$/, 'expected up to 100 letters, digits, dots and dashes'),
})

export interface Caller {
  readonly id: string
  readonly logger: Logger
  readonly loops: Loops
  /** The maps that its guards are looking at. */
  readonly views: ReadonlyMap<number, Graph>
  warn(workspace: string, message: string): void
}

export const actorOf = (plugin: string): string => `plugin:${plugin}`

function method<Input>(schema: z.ZodType<Input>, run: (input: Input) => unknown): (input: object) => unknown {
  return (input) => run(checked(schema, input, 'invalid-request', 'A wrong argument'))
}

/** What the server does for one plugin. */
export function hostMethods({ context, maps, find }: HostDependencies, caller: Caller): HostMethods {
  const read = <Result>(
    { workspace, view }: z.infer<typeof place>,
    look: (graph: Graph) => Result,
  ): Result | Promise<Result> => {
    if (view === undefined) return maps.read(workspace, undefined, ({ state }) => look(state.graph))
    const graph = caller.views.get(view)
    if (!graph) throw new Refusal('view-closed', "A guard's map cannot be read once the guard has returned")
    return look(graph)
  }
  const open = <Result>(workspace: string, work: (log: WorkspaceLog) => Promise<Result>): Promise<Result> =>
    withLog(context.log, workspace, work)

  return {
    log: method(
      z.object({
        level: z.enum(['debug', 'info', 'warn', 'error']),
        message: z.string(),
        fields: z.unknown().optional(),
      }),
      ({ level, message, fields }) => caller.logger[level]({ fields }, message),
    ),
    workspaces: () => context.log.list(),
    get: method(place.extend({ ids: z.array(id).max(MAX_FEATURES) }), (input) =>
      read(input, (graph) => input.ids.flatMap((id) => graph.get(id) ?? [])),
    ),
    parents: method(place.extend({ id }), (input) =>
      read(input, (graph) => graph.parents(input.id).flatMap((id) => graph.get(id) ?? [])),
    ),
    find: method(
      place.extend({
        bbox: z
          .array(z.number())
          .transform((bounds) => BBox.parse(bounds))
          .optional(),
        q: z.string().optional(),
        limit: count.min(1).max(MAX_FEATURES).default(1000),
        cursor: z.string().optional(),
      }),
      async (search) => JSON.parse(await maps.read(search.workspace, undefined, (map) => find(map, search))),
    ),
    events: method(place.extend({ after: count }), ({ workspace, after }) =>
      open(workspace, async (log) => (await log.read(after, MAX_EVENTS)).map(mapEventOf)),
    ),
    load: method(stored, ({ workspace, key }) =>
      open(workspace, (log) => loadValue(log, caller.id, `values/${key}`)),
    ),
    save: method(stored.extend({ value: z.unknown().optional() }), ({ workspace, key, value }) =>
      open(workspace, (log) => saveValue(log, caller.id, `values/${key}`, value)),
    ),
    edit: method(
      place.extend({
        commands: z.unknown(),
        comment: z.string().max(255).optional(),
        seen: count.optional(),
        strict: z.boolean().optional(),
        dryRun: z.boolean().optional(),
        key: z.string().min(1).max(400).optional(),
        origin: z.object({ workspace: z.string(), seq: count, depth: count }).optional(),
      }),
      async ({ workspace, commands, comment, seen, key, strict, dryRun, origin }) => {
        try {
          const edit = {
            commands: parseCommands(commands),
            cause: origin && !dryRun ? caller.loops.causeOf(origin) : undefined,
          }
          return await context.writer.submit(workspace, {
            ...edit,
            actor: actorOf(caller.id),
            comment,
            seen,
            key,
            strict,
            dryRun,
          })
        } catch (error) {
          if (!(error instanceof Refusal)) throw error
          if (error.code === 'plugin-loop') caller.warn(workspace, error.message)
          // The event has been answered before, though in other words: with a time in a tag, say.
          if (origin && error.code === 'key-reused')
            return { seq: error.details?.seq, changes: [], notices: [], warnings: [] }
          throw error
        }
      },
    ),
  }
}
