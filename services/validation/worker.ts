import { type MessagePort, parentPort } from 'node:worker_threads'
import type { Work } from '../../shared/validation/index.ts'
import { Checker } from './checker.ts'
import type { Call, Reply } from './thread.ts'
import { Turns } from './turns.ts'

// Each workspace has a port of its own, and lasts until that closes.
parentPort?.on('message', (port: MessagePort) => {
  const reply = (message: Reply): void => port.postMessage(message)
  const checker = new Checker((feed) => reply({ feed }))
  const turns = new Turns()
  port.on('close', () => turns.stop())
  port.on('message', ({ id, method, args }: Call) => {
    turns.run(Reflect.apply(checker[method], checker, args) as Work<unknown>).then(
      (result) => reply({ id, result }),
      (error: unknown) => reply({ id, error }),
    )
  })
})
