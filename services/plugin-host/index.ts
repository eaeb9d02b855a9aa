import type { Json } from '../../shared/protocol/event.ts'
import type { Service } from '../runtime/service.ts'
import { Host } from './host.ts'
import type { HostDependencies } from './host-dependencies.ts'
import { adopt, choicesSchema } from './repository/choices.ts'
import { fingerprintOf } from './repository/runtime.ts'
import { pluginRoutes } from './routes.ts'

/** Polled, since change events do not reach through network drives and container mounts. */
const POLL_MS = 500
/** The bus may lose a message. */
const REPEAT_MS = 10_000
const CHOICES_TOPIC = 'plugin-choices'

/** Resolves once each enabled plugin has started or failed. */
export async function createPluginHost(dependencies: HostDependencies): Promise<Service> {
  const { folder } = dependencies
  const { bus, logger } = dependencies.context
  const host = new Host(dependencies)
  let fingerprint: string | undefined
  let closed = false

  // Each server of a cluster has its own folder, so they tell each other what the operator has chosen.
  const share = (hello = false): void => {
    if (hello || host.choices.size > 0)
      bus.publish(CHOICES_TOPIC, { hello, choices: Object.fromEntries(host.choices) as Json })
  }
  const refresh = async (): Promise<void> => {
    fingerprint = await fingerprintOf(folder)
    await host.refresh()
    share()
  }
  let complaint = ''
  const complain = (err: Error): void => {
    if (err.message !== complaint) logger.error({ err, folder }, 'could not use the plugin folder')
    complaint = err.message
  }
  const poll = async (): Promise<void> => {
    if ((await fingerprintOf(folder)) !== fingerprint) await refresh()
  }

  await refresh()
  const unsubscribe = bus.subscribe(CHOICES_TOPIC, (message) => {
    const { hello, choices } = message as { hello: boolean; choices: unknown }
    if (hello) share()
    adopt(folder, new Map(Object.entries(choicesSchema.safeParse(choices).data ?? {}))).catch(complain)
  })
  share(true)
  const repeater = setInterval(share, REPEAT_MS).unref()
  const poller: NodeJS.Timeout = setTimeout(() => {
    void poll()
      .catch(complain)
      .then(() => closed || poller.refresh())
  }, POLL_MS).unref()

  return {
    routes: pluginRoutes(dependencies, host, refresh),
    close() {
      closed = true
      unsubscribe()
      clearInterval(repeater)
      clearTimeout(poller)
      return host.close()
    },
  }
}
