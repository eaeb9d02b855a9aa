import { Refusal } from '../../shared/model/refusal.ts'
import type { Json } from '../../shared/protocol/event.ts'
import type { Service } from '../runtime/service.ts'
import { Host } from './host.ts'
import type { HostDependencies } from './host-dependencies.ts'
import { Reports } from './reports.ts'
import { adopt, choicesSchema } from './repository/choices.ts'
import { fingerprintOf } from './repository/runtime.ts'
import { pluginRoutes } from './routes.ts'

/** Polled, since change events do not reach through network drives and container mounts. */
const POLL_MS = 500
/** The bus may lose a message, and a command that restores a backup straight to NATS sends none. */
const EXCHANGE_MS = 2000
const CHOICES_TOPIC = 'plugin-choices'

/** Resolves once each plugin that is enabled, here or in the cluster, has started or failed. */
export async function createPluginHost(dependencies: HostDependencies): Promise<Service> {
  const { folder, choices, context } = dependencies
  const { bus, logger } = context
  const host = new Host(dependencies)
  let fingerprint: string | undefined
  let complaint = ''
  const complain = (err: Error): void => {
    if (err.message !== complaint) logger.error({ err, folder }, 'could not read or keep the plugin settings')
    complaint = err.message
  }
  // Each server of a cluster has its own folder. The bus is how the others hear of a choice at once.
  const share = (hello = false): void => {
    if (hello || host.choices.size > 0)
      bus.publish(CHOICES_TOPIC, { hello, choices: Object.fromEntries(host.choices) as Json })
  }
  const refresh = async (): Promise<void> => {
    fingerprint = await fingerprintOf(folder)
    await host.refresh(share)
    reports.update()
  }
  const poll = async (): Promise<void> => {
    if ((await fingerprintOf(folder)) !== fingerprint) await refresh()
  }

  // A JetStream that is full takes no edit to guard, and the server should still serve reads.
  await choices.exchange().catch((error: Error) => {
    if (!(error instanceof Refusal && error.code === 'storage-full')) throw error
    complain(error)
  })
  const reports = new Reports(context, () => host.list())
  await refresh()
  choices.onRestore = refresh
  const unsubscribe = bus.subscribe(CHOICES_TOPIC, (message) => {
    const { hello, choices: theirs } = message as { hello: boolean; choices: unknown }
    if (hello) share()
    adopt(folder, new Map(Object.entries(choicesSchema.safeParse(theirs).data ?? {})))
      .then(poll)
      .catch(complain)
  })
  share(true)
  const stops = [
    unsubscribe,
    repeat(POLL_MS, poll, complain),
    repeat(POLL_MS, async () => reports.update(), complain),
    repeat(EXCHANGE_MS, () => choices.exchange(), complain),
  ]
  const applyChoice = async (): Promise<void> => {
    await Promise.all([refresh(), choices.exchange().catch(complain)])
  }

  return {
    routes: pluginRoutes(dependencies, host, reports, applyChoice),
    close() {
      for (const stop of stops) stop()
      choices.onRestore = undefined
      return host.close().finally(() => reports.close())
    },
  }
}

/** Does the work again a pause after each time that it ends. Returns how to stop. */
function repeat(pauseMs: number, work: () => Promise<void>, failed: (error: Error) => void): () => void {
  let stopped = false
  const timer: NodeJS.Timeout = setTimeout(() => {
    void work()
      .catch((error: Error) => stopped || failed(error))
      .then(() => stopped || timer.refresh())
  }, pauseMs).unref()
  return () => {
    stopped = true
    clearTimeout(timer)
  }
}
