import type { Server } from '../server.ts'
import { PROCESS_VARIABLE, type ServerMessage, type SupervisorMessage } from './messages.ts'

const send = (message: ServerMessage): void => void process.send?.(message, () => undefined)

/** Tells the supervisor that this server is ready, and has `/metrics` give the figures of all its processes. */
export function reportToSupervisor({ metrics, url }: Server): void {
  const waiting = new Map<number, (text: string) => void>()
  let count = 0
  metrics.registry.setDefaultLabels({ process: process.env[PROCESS_VARIABLE] })
  metrics.scrape = () =>
    new Promise((resolve) => {
      waiting.set(++count, resolve)
      send({ kind: 'scrape', id: count })
    })
  process.on('message', async (message: SupervisorMessage) => {
    const { id } = message
    if (message.kind === 'read')
      send({ kind: 'readings', id, readings: await metrics.registry.getMetricsAsJSON() })
    else {
      waiting.get(id)?.(message.text)
      waiting.delete(id)
    }
  })
  send({ kind: 'ready', url })
}
