// The process that one plugin runs in.
import { Socket } from 'node:net'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { Refusal, Retry, type Workspace } from '../../../shared/plugin/index.ts'
import { Channel } from '../channel.ts'
import { type Batch, CHANNEL_FD, type HostMethods, type WorkerMethods } from '../protocol.ts'
import { Calls } from './calls.ts'
import { fail, failWith } from './fault.ts'
import { Registrations } from './registrations.ts'
import { startPlugin } from './start.ts'
import { type Ask, readerOf, workspaceOf } from './workspace.ts'

/** Many quick calls in a row must not look like one that hangs, nor keep a guard waiting. */
const SLICE_MS = 10
/** After this long the server hears how far a batch has got. */
const PROGRESS_MS = 1000

const calls = new Calls(JSON.parse(process.argv[2]))
const registrations = new Registrations()
const ask: Ask = (method, input) => calls.asking(channel.call(method, input)) as Promise<never>
const workspace = (name: string): Workspace => workspaceOf(ask, calls, name)

function contribution(index: number, ...values: unknown[]): unknown {
  const { declared, handler } = registrations.contributions[index]
  return calls.run(`The ${declared.kind.replace('workspaceRoute', 'route')} ${declared.name}`, () =>
    handler(...(values as never[])),
  )
}

/** An edit may be refused through no fault of the plugin's, as when its object has just been deleted. */
function passOver(error: unknown, fields: object): void {
  if (!(error instanceof Refusal) || error.temporary) throw error
  const message = `passed over a refusal that the plugin did not catch: ${error.message}`
  ask('log', { level: 'warn', message, fields: { ...fields, code: error.code } }).catch(() => undefined)
}

async function events({
  workspace: name,
  logId,
  handlers,
  events,
}: Batch): Promise<{ handled: number; retry?: string }> {
  const map = workspace(name)
  const { listeners } = registrations
  const started = performance.now()
  let paused = started
  for (const [handled, event] of events.entries()) {
    const { seq, cause } = event
    for (let handler = 0; handler < listeners.length; handler++) {
      if (!(handlers[handled] & (1 << handler))) continue
      const reaction = { workspace: name, logId, seq, depth: cause?.depth ?? 0, handler, edits: 0 }
      try {
        const result = calls.run(
          `The handler of event ${seq} of ${name}`,
          () => listeners[handler].handler(event, map),
          reaction,
        )
        if (result instanceof Promise) await result
      } catch (error) {
        if (error instanceof Retry || (error as Refusal).temporary)
          return { handled, retry: (error as Error).message }
        passOver(error, { workspace: name, seq })
      }
    }
    if (performance.now() - paused < SLICE_MS) continue
    await nextTurn()
    paused = performance.now()
    if (paused - started > PROGRESS_MS) return { handled: handled + 1 }
  }
  return { handled: events.length }
}

const methods: WorkerMethods = {
  events,
  async start(startup) {
    await startPlugin(startup, { ask, calls, registrations, workspace }).catch((error: Error) =>
      fail(`It could not start: ${error.message}`),
    )
    return registrations.seal()
  },
  async hook({ hook, workspace: name, selection }) {
    const values = (
      hook === 'stop' ? [] : selection ? [selection, workspace(name)] : [workspace(name)]
    ) as never[]
    for (const { handler } of registrations.hooks.filter((entry) => entry.hook === hook)) {
      try {
        await calls.run(`The ${hook} handler`, () => handler(...values))
      } catch (error) {
        // What was not saved must not count as handled.
        if (hook === 'checkpoint') throw error
        passOver(error, { workspace: name })
      }
    }
  },
  async validate({ index, workspace: name, features }) {
    const map = workspace(name)
    const found: unknown[][] = []
    let paused = performance.now()
    for (const feature of features) {
      found.push([(await contribution(index, feature, map)) || []].flat())
      if (performance.now() - paused < SLICE_MS) continue
      await nextTurn()
      paused = performance.now()
    }
    return found
  },
  guard: async ({ index, workspace, view, edit }) =>
    contribution(index, edit, readerOf(ask, workspace, view)),
  invoke: async ({ index, workspace: name, request }) =>
    contribution(index, request, name ? workspace(name) : undefined),
}

const socket = new Socket({ fd: CHANNEL_FD }).on('close', () => process.exit())
const channel = new Channel<HostMethods>(socket, { ...methods }, (error) =>
  failWith('Reading from the server', error),
)

process.on('uncaughtException', (error) => failWith('Its code', error))
// An edit that nobody awaits may be refused too.
process.on('unhandledRejection', (error) => {
  if (!(error instanceof Refusal)) failWith('A promise that nothing awaited', error)
  passOver(new Refusal(error.code, error.message), {})
})
// A terminal or an init system signals the whole group, but it is for the server to stop its plugins in order.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => undefined)
