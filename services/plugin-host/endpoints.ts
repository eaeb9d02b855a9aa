import { z } from 'zod'
import { Refusal } from '../../shared/model/refusal.ts'
import type { Reply, Request, Role, Route } from '../../shared/protocol/route.ts'
import type { Chain } from './chains.ts'
import type { HostDependencies } from './host-dependencies.ts'
import { checked } from './package/json-file.ts'

const headerText = z.string().regex(/^[\t -~]*$/, 'expected printable ASCII')
const head = z.object({
  status: z.int().min(200).max(599).optional(),
  headers: z
    .record(z.string().regex(/^(?!content-length$|transfer-encoding$|connection$)[\w-]+$/i), headerText)
    .optional(),
})
const replySchema = z.union(
  [
    head.extend({ type: headerText, body: z.string() }),
    head.extend({ json: z.unknown().default(null) }).strict(),
  ],
  'expected {json} or {type, body}, with a status from 200 to 599 and plain headers if any',
)

/** Whatever a plugin serves runs no script as the server's own page, where the editor keeps its token. */
const CONFINED = { 'content-security-policy': 'sandbox allow-scripts' }

/** Runs a contribution and then its extensions, each with the result so far. */
async function invoke<Value>(
  dependencies: HostDependencies,
  chain: Chain,
  call: { request: Request; role: Role; schema: z.ZodType<Value>; more?: object },
): Promise<Value> {
  const { params, user, headers, body } = call.request
  // An extension cannot open to more people what it extends.
  for (const link of chain) dependencies.authorize(user, link.role ?? chain[0].role ?? call.role, params.name)
  checkDepth(body, 0)
  const inputs = chain.map(({ schema }) =>
    checked(
      schema,
      body ?? (schema.safeParse(undefined).success ? undefined : {}),
      'invalid-request',
      'body',
    ),
  )
  const caller = {
    user: { name: user.name, role: user.role, workspaces: user.workspaces },
    languages: dependencies.acceptedLanguages(headers['accept-language'] ?? ''),
  }
  let previous: Value | undefined
  for (const [i, { plugin, index, name }] of chain.entries()) {
    const request = { ...call.more, ...caller, input: inputs[i], previous }
    const asked = plugin.process.channel.call('invoke', { index, workspace: params.name ?? '', request })
    previous = await plugin.answer(call.schema, name, asked)
  }
  return previous as Value
}

function checkDepth(value: unknown, depth: number): void {
  if (typeof value !== 'object' || value === null) return
  if (depth === 64) throw new Refusal('invalid-request', 'body: nested over 64 deep', { status: 400 })
  for (const inner of Object.values(value)) checkDepth(inner, depth + 1)
}

export async function runAction(
  dependencies: HostDependencies,
  chains: readonly Chain[],
  request: Request,
): Promise<Reply> {
  const { id, action } = request.params
  const chain = chains.find(([{ name }]) => name === action)
  if (!chain)
    throw new Refusal('action-not-found', `The plugin ${id} has no action ${action.slice(0, 100)}`, {
      status: 404,
    })
  return {
    json: {
      result: (await invoke(dependencies, chain, { request, role: 'editor', schema: z.unknown() })) ?? null,
    },
  }
}

/** The first route that matches, in the order they were registered. */
export async function runRoute(
  dependencies: HostDependencies,
  chains: readonly Chain[],
  method: Route['method'],
  request: Request,
): Promise<Reply> {
  const { id, name, path } = request.params
  const segments = [`${method} `, ...path.split('/')]
  for (const chain of chains) {
    const parts = chain[0].name.split('/')
    if (parts.length !== segments.length || parts.some((part, i) => part[0] !== ':' && part !== segments[i]))
      continue
    const params = Object.fromEntries(
      parts.flatMap((part, i) => (part[0] === ':' ? [[part.slice(1), segments[i]]] : [])),
    )
    const more = { params, query: request.query, headers: request.headers }
    const reply = await invoke(dependencies, chain, {
      request,
      role: name ? 'viewer' : 'admin',
      schema: replySchema,
      more,
    })
    return { ...reply, headers: { ...CONFINED, ...reply.headers } }
  }
  throw new Refusal('route-not-found', `The plugin ${id} has no route ${method} /${path.slice(0, 200)}`, {
    status: 404,
  })
}
