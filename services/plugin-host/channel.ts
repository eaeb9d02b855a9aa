import type { Duplex } from 'node:stream'
import { Refusal, type RefusalJson } from '../../shared/model/refusal.ts'
import { reason } from '../log/refusals.ts'

/** Each method takes one JSON value and answers with one. */
export type Methods<T> = { [Name in keyof T]: (input: never) => unknown }
export type Input<Method> = Method extends (input: infer Value) => unknown ? Value : never
export type Output<Method> = Method extends (input: never) => infer Value ? Awaited<Value> : never

type Message =
  | { id: number; method: string; input: never }
  | { id: number; output: never }
  | { id: number; refusal: RefusalJson & { status: number } }

const END = Buffer.from('}\n')
const MAX_MESSAGE_LENGTH = 128 * 2 ** 20

/** Calls in both directions between the server and a plugin's process, one JSON message a line. */
export class Channel<Remote extends Methods<Remote>> {
  readonly #stream: Duplex
  readonly #local: Readonly<Record<string, (input: never) => unknown>>
  readonly #waiting = new Map<number, { resolve(output: never): void; reject(error: unknown): void }>()
  #count = 0
  #closed: Refusal | undefined

  /** `broken` hears that the other side has sent something that is no message. */
  constructor(
    stream: Duplex,
    local: Readonly<Record<string, (input: never) => unknown>>,
    broken: (error: unknown) => void,
  ) {
    this.#stream = stream
    this.#local = local
    let begun = ''
    stream.setEncoding('utf8').on('data', (text: string) => {
      if (this.#closed) return
      const lines = text.split('\n')
      lines[0] = begun + lines[0]
      begun = lines.pop() as string
      try {
        if (begun.length > MAX_MESSAGE_LENGTH)
          throw new Error(`a message of over ${MAX_MESSAGE_LENGTH >> 20} MB`)
        for (const line of lines) this.#take(JSON.parse(line))
      } catch (error) {
        broken(error)
      }
    })
    // A broken pipe means that the other process has ended, which its exit reports.
    stream.on('error', () => undefined)
  }

  async call<Name extends keyof Remote & string>(
    method: Name,
    input: Input<Remote[Name]>,
  ): Promise<Output<Remote[Name]>> {
    return this.callWithJson(method, [Buffer.from(JSON.stringify(input ?? null))])
  }

  callWithJson<Name extends keyof Remote & string>(
    method: Name,
    json: readonly Buffer[],
  ): Promise<Output<Remote[Name]>> {
    return new Promise((resolve, reject) => {
      if (this.#closed) throw this.#closed
      this.#waiting.set(++this.#count, { resolve, reject })
      const head = Buffer.from(`{"id":${this.#count},"method":"${method}","input":`)
      this.#stream.write(Buffer.concat([head, ...json, END]))
    })
  }

  /** Calls under way, and later ones, reject with `why`. */
  close(why: Refusal): void {
    this.#closed ??= why
    this.#stream.destroy()
    for (const { reject } of this.#waiting.values()) reject(why)
    this.#waiting.clear()
  }

  #take(message: Message): void {
    if ('method' in message) return void this.#answer(message.id, message.method, message.input)
    const caller = this.#waiting.get(message.id)
    this.#waiting.delete(message.id)
    if ('refusal' in message)
      caller?.reject(new Refusal(message.refusal.code, message.refusal.message, message.refusal))
    else caller?.resolve(message.output)
  }

  async #answer(id: number, method: string, input: never): Promise<void> {
    let line: string
    try {
      line = JSON.stringify({ id, output: await this.#local[method](input) })
    } catch (error) {
      const refusal =
        error instanceof Refusal ? error : new Refusal('plugin-call-failed', reason(error), { status: 500 })
      line = JSON.stringify({ id, refusal: { ...refusal.toJSON(), status: refusal.status } })
    }
    if (!this.#closed) this.#stream.write(`${line}\n`)
  }
}
