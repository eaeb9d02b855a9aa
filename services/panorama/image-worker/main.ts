// The image worker's process. A fault that is not a refusal ends it, and the server starts another.
import { Refusal } from '../../../shared/model/refusal.ts'
import { inspect } from './codec.ts'
import type { Report, Results, Task } from './tasks.ts'
import { makeTiles } from './tiler.ts'
import { renderView } from './view.ts'

const inputs: Uint8Array[] = []

const report = (message: Report): void => void process.send?.(message, (error) => error && process.exit())

async function perform(task: Task): Promise<Results[Task['type']]> {
  if (task.type === 'view') return renderView(task, inputs.splice(0))
  const file = Buffer.concat(inputs.splice(0))
  if (task.type === 'inspect') return inspect(file)
  await makeTiles(file, task.sphere, async (path, jpeg) => report({ type: 'tile', path, jpeg }))
}

process.on('message', async (message: Task | Uint8Array) => {
  if (message instanceof Uint8Array) return void inputs.push(message)
  try {
    report({ type: 'done', result: await perform(message) })
  } catch (error) {
    if (!(error instanceof Refusal)) throw error
    report({ type: 'refused', refusal: error.toJSON(), status: error.status })
  }
  // Otherwise one photo's pixels are still held while the next is decoded.
  if (message.type === 'tile') setImmediate(() => globalThis.gc?.())
})
process.on('disconnect', () => process.exit())
