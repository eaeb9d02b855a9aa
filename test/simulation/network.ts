import { Sequencers } from '../../services/sequencer/sequencers.ts'
import { createYjsSocket } from '../../services/yjs-socket/index.ts'
import { Refusal } from '../../shared/model/refusal.ts'

const turn = () => new Promise(setImmediate)

/** The real sync service and sequencer on a real log, behind sockets whose every delivery the test decides. */
export class Network {
  wires = new Set()
  faults = []
  /** Set to have the next commit `lost` before it is written, or `unanswered` after. */
  mishap = null
  #calls = new Set()

  constructor(log, ids, upkeep) {
    this.log = log
    this.ids = ids
    this.upkeep = upkeep
    this.start()
  }

  start() {
    const error = ({ err }) => err instanceof Refusal || this.faults.push(err)
    const log = {
      watch: (listener) => this.log.watch(listener),
      open: async (name) => this.#unreliable(await this.log.open(name)),
    }
    const context = {
      log,
      logger: { error, warn: error, info() {} },
      metrics: { observe() {} },
      idleMs: 60_000,
    }
    const sequencers = new Sequencers(context, { ids: this.ids, upkeep: this.upkeep })
    const counted = (method) => (name, input) => {
      const call = sequencers[method](name, input).finally(() => this.#calls.delete(call))
      this.#calls.add(call)
      return call
    }
    const writer = {
      submit: counted('submit'),
      applyUpdate: counted('applyUpdate'),
      overlay: counted('overlay'),
      startEpoch: counted('startEpoch'),
    }
    const presences = { join: () => ({ set() {}, leave() {} }) }
    this.sequencers = sequencers
    this.writer = writer
    this.service = createYjsSocket({ ...context, writer }, presences)
  }

  async stop() {
    for (const wire of this.wires) wire.cut()
    await this.service.close()
    await this.sequencers.close()
  }

  /** Until the server has done all that it can with what it has been given. */
  async settle() {
    for (let calm = 0; calm < 3; calm = this.#calls.size > 0 ? 0 : calm + 1) {
      await Promise.allSettled(this.#calls)
      await turn()
    }
  }

  /** A WebSocket class for the SDK. `joined` is handed each new wire. */
  socketClass(joined) {
    const network = this
    return class {
      OPEN = 1
      readyState = 0
      constructor(url) {
        this.wire = new Wire(network, this, new URL(url))
        joined(this.wire)
      }
      send(data) {
        this.wire.up.push(data)
      }
      close() {
        this.wire.hangUp()
      }
    }
  }

  #unreliable(log) {
    const append = async (events) => {
      const mishap = this.mishap
      this.mishap = null
      if (mishap !== 'lost') await log.append(events)
      if (mishap) throw new Refusal('storage-unavailable', `The commit was ${mishap}`, { status: 503 })
    }
    return new Proxy(log, {
      get: (_, key) => (key === 'append' ? append : (log[key]?.bind?.(log) ?? log[key])),
    })
  }
}

class Wire {
  up = []
  down = []
  #handler = null

  constructor(network, client, url) {
    this.network = network
    this.client = client
    this.url = url
    network.wires.add(this)
  }

  async open() {
    if (this.#handler || !this.client) return
    const query = Object.fromEntries(this.url.searchParams)
    const socket = {
      send: (data) => this.down.push(data),
      close: (code, reason) => this.down.push({ code, reason }),
    }
    const user = { name: query.user, role: 'editor', workspaces: ['*'] }
    const params = { name: this.url.pathname.split('/').at(-1) }
    try {
      this.#handler = await this.network.service.sockets[0].open(socket, { params, query, user })
    } catch (error) {
      if (!(error instanceof Refusal)) throw error
      return this.cut()
    }
    this.client.readyState = 1
    this.client.onopen()
  }

  /** `twice` says which messages of edits arrive twice. */
  deliverUp(count, twice = () => false) {
    for (const data of this.#handler ? this.up.splice(0, count) : []) {
      this.#handler.message(data)
      if (data[0] === 100 && twice()) this.#handler.message(data)
    }
    if (!this.client && this.up.length === 0) this.cut()
  }

  deliverDown(count, twice = () => false) {
    for (const data of this.down.splice(0, count)) {
      if (data.code) this.cut(data)
      else for (let times = twice() ? 2 : 1; times > 0; times--) this.client?.onmessage?.({ data })
    }
  }

  /** The client has gone, but what it sent may still arrive, even after its next connection's messages. */
  hangUp() {
    this.client = null
    if (!this.#handler) this.cut()
  }

  cut(event = { code: 1006, reason: '' }) {
    if (!this.network.wires.delete(this)) return
    this.#handler?.closed()
    this.up.length = 0
    this.down.length = 0
    const { client } = this
    this.client = null
    client?.onclose?.(event)
    this.ended?.()
  }
}
