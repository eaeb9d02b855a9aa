import exec from 'k6/execution'
import http from 'k6/http'
import { Counter, Trend } from 'k6/metrics'
import type { Options } from 'k6/options'
import { WebSocket } from 'k6/websockets'
import { Person } from '../scenarios/person.ts'
import { COUNTERS, type HttpRequest, type Platform, TRENDS } from '../scenarios/platform.ts'
import {
  expressionOf,
  GRACE_SECONDS,
  type Run,
  type ScenarioName,
  settingsOf,
  THRESHOLDS,
} from '../scenarios/scenarios.ts'
import { bodyOf, creation, newRun, removal } from '../scenarios/town.ts'

/** Time for looking up the acknowledged edits, after which k6 interrupts whoever is left. */
const AUDIT_SECONDS = 300

// k6 takes new metrics only while it loads a script.
const metrics = Object.fromEntries([
  ...TRENDS.map((name) => [name, new Trend(name, true)] as const),
  ...[...COUNTERS, 'people_done'].map((name) => [name, new Counter(name)] as const),
])

const platform: Platform = {
  async request({ method, url, body, headers }) {
    // One name for all, or each address would be a time series of its own.
    const reply = await http.asyncRequest(method, url, body ?? null, { headers, tags: { name: 'audit' } })
    return { status: reply.status, body: String(reply.body ?? reply.error) }
  },
  connect(url, headers, listener) {
    const socket = new WebSocket(url, null, { headers, tags: { name: 'live' } })
    socket.onopen = () => listener.open()
    socket.onmessage = (event) => listener.message(String(event?.data))
    socket.onerror = (event) => listener.end(String(event?.error))
    socket.onclose = () => listener.end('closed')
    return {
      send(text) {
        // k6 throws at a send on a socket that is closing. The edit is sent again on the next.
        if (socket.readyState === 1) socket.send(text)
      },
      close: () => socket.close(),
    }
  },
  record: (metric, value) => void metrics[metric].add(value),
  warn: (message) => console.warn(message),
}

function call(request: HttpRequest): void {
  const reply = http.request(request.method, request.url, request.body ?? null, { headers: request.headers })
  bodyOf(request, { status: reply.status, body: String(reply.body ?? reply.error) })
}

interface Script {
  readonly options: Options
  setup(): Run
  visit(run: Run): Promise<void>
  teardown(run: Run): void
}

/** What a k6 script exports. Each virtual user is one person, for one iteration. */
export function scriptOf(name: ScenarioName): Script {
  const settings = settingsOf(name, __ENV)
  const maxDuration = `${settings.seconds + GRACE_SECONDS + AUDIT_SECONDS}s`
  return {
    options: {
      scenarios: {
        [name]: { executor: 'per-vu-iterations', vus: settings.people, iterations: 1, maxDuration },
      },
      thresholds: {
        ...Object.fromEntries(THRESHOLDS.map((threshold) => [threshold.metric, [expressionOf(threshold)]])),
        // An exception only ends its iteration, and would not fail the run.
        people_done: [`count==${settings.people}`],
      },
      summaryTrendStats: ['med', 'p(95)', 'p(99)', 'max'],
      systemTags: ['name', 'method', 'status', 'scenario', 'expected_response'],
    },
    setup() {
      const run = newRun()
      call(creation(settings, run))
      return { ...run, started: Date.now() }
    },
    async visit(run) {
      await new Person(platform, settings, run, exec.vu.idInTest - 1).visit()
      metrics.people_done.add(1)
    },
    teardown: (run) => call(removal(settings, run)),
  }
}
