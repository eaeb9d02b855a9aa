import { setImmediate as nextTurn } from 'node:timers/promises'
import { isGeneratorObject } from 'node:util/types'
import { type MessagePort, parentPort } from 'node:worker_threads'
import { Refusal, type RefusalJson } from '../../shared/model/refusal.ts'

/** The worker's side of a `Thread`. */

export interface Call {
  readonly id: number
  readonly method: string
  readonly args: readonly unknown[]
}

export type Answer<News> =
  | { readonly news: News }
  | { readonly id: number; readonly result: unknown }
  | { readonly id: number; readonly refusal: RefusalJson & { readonly status: number } }
  | { readonly id: number; readonly error: unknown }

const SLICE_MS = 2

/**
 * Makes an object for each line, and runs that line's calls on it one at a time. A method that is a generator
 * is paused where it yields, so that no other line waits for it. Bytes that a method returns are moved, not copied.
 */
export function answerCalls<News>(open: (tell: (news: News) => void) => object): void {
  parentPort?.on('message', (port: MessagePort) => {
    const send = (answer: Answer<News>, ...moved: ArrayBuffer[]): void => port.postMessage(answer, moved)
    const methods = open((news) => send({ news }))
    let last = Promise.resolve()
    let closed = false
    const run = async ({ id, method, args }: Call): Promise<void> => {
      try {
        const begun: unknown = Reflect.apply(Reflect.get(methods, method), methods, args)
        const result = await (isGeneratorObject(begun) ? finish(begun, () => closed) : begun)
        send({ id, result }, ...(ownsBuffer(result) ? [result.buffer] : []))
      } catch (error) {
        send(
          error instanceof Refusal
            ? { id, refusal: { ...error.toJSON(), status: error.status } }
            : { id, error },
        )
      }
    }
    port.on('close', () => {
      closed = true
    })
    port.on('message', (call: Call) => {
      last = last.then(() => run(call))
    })
  })
}

async function finish(work: Generator, isUnwanted: () => boolean): Promise<unknown> {
  while (!isUnwanted()) {
    const until = performance.now() + SLICE_MS
    do {
      const step = work.next()
      if (step.done) return step.value
    } while (performance.now() < until)
    await nextTurn()
  }
  return undefined
}

function ownsBuffer(value: unknown): value is Uint8Array<ArrayBuffer> {
  return (
    value instanceof Uint8Array &&
    value.buffer instanceof ArrayBuffer &&
    value.length === value.buffer.byteLength
  )
}
