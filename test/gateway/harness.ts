import { once } from 'node:events'
import { request as httpRequest } from 'node:http'
import { buffer } from 'node:stream/consumers'
import { pino } from 'pino'
import { onTestFinished } from 'vitest'
import { WebSocket } from 'ws'
import { Gateway } from '../../services/gateway/index.ts'
import { DEFAULT_LIMITS } from '../../services/gateway/limits.ts'
import { ServerMetrics } from '../../services/gateway/metrics.ts'

export const SECRET = 'a secret that only these tests use'

/** A route that needs no more than a viewer. */
export const get = (path, handle, more = {}) => ({
  method: 'GET',
  path,
  role: 'viewer',
  summary: path,
  handle,
  ...more,
})
export const post = (path, handle, more = {}) => get(path, handle, { method: 'POST', ...more })

/** A gateway with no storage behind it, only these routes. */
export async function startGateway({ routes = [], sockets = [], limits, ready = true, ...options } = {}) {
  const logged = []
  const metrics = new ServerMetrics()
  const gateway = new Gateway(
    { origins: [], version: '1.2.3', check() {}, limits: { ...DEFAULT_LIMITS, ...limits }, ...options },
    pino({ level: 'debug' }, { write: (line) => logged.push(line) }),
    metrics,
  )
  gateway.add({ routes, sockets })
  const url = await gateway.listen('127.0.0.1', 0)
  onTestFinished(() => gateway.close())
  if (ready) gateway.ready()

  /** Unlike fetch, this sends any header and unpacks nothing. */
  async function send(method, path, { body, headers } = {}) {
    const request = httpRequest(url, { method, path, headers }).end(body)
    const [[response]] = await Promise.all([once(request, 'response'), once(request, 'finish')])
    const bytes = await buffer(response)
    const plain = bytes.length > 0 && !response.headers['content-encoding']
    const json = plain && response.headers['content-type']?.includes('json') ? JSON.parse(bytes) : undefined
    return { status: response.statusCode, headers: response.headers, bytes, json, code: json?.error?.code }
  }
  const dial = (path, options) => connect(url.replace('http', 'ws') + path, options)
  return { gateway, metrics, url, logged, send, dial }
}

export function connect(url, options) {
  const ws = new WebSocket(url, options)
  const messages = []
  ws.on('message', (data, binary) => messages.push(binary ? data : data.toString()))
  ws.on('error', () => {})
  onTestFinished(() => ws.terminate())
  const opened = new Promise((resolve) => ws.once('open', resolve))
  const closed = new Promise((resolve) => {
    ws.once('close', (code, reason) => resolve({ code, reason: reason.toString() }))
  })
  return { ws, messages, opened, closed }
}

/** A socket route that sends back what it gets, and keeps its peers for the test to look at. */
export function echo(path = '/echo/:name') {
  const peers = []
  return {
    path,
    peers,
    async open(socket, request) {
      const peer = { socket, request, closings: 0 }
      peers.push(peer)
      return { message: (data) => socket.send(data), closed: () => peer.closings++ }
    },
  }
}

/** A promise to settle from outside. */
export function gate() {
  let open = null
  const opened = new Promise((resolve) => {
    open = resolve
  })
  return { open, opened }
}
