import { Counter, Gauge, Histogram, Registry } from 'prom-client'
import type { Metrics } from '../runtime/service.ts'

const BUCKETS = [0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10]

const HELP: Readonly<Record<string, string>> = {
  commit: 'Time that a commit takes, until it is on disk',
  connections: 'Open WebSockets',
  panorama_tiling: 'Time to cut one panorama into tiles',
  plugin_state: '1 for the state that a plugin is in: running, starting, disabled or failed',
  plugin_warning: '1 while a plugin that runs has a warning',
  validation: 'Time to validate one batch of events',
  service_lag_events: 'Events in the log that a service has not taken yet',
}

interface Reading {
  readonly labels: Readonly<Record<string, string>>
  readonly read: () => number
}

/** One server's Prometheus metrics. */
export class ServerMetrics implements Metrics {
  readonly registry = new Registry()
  readonly requests = new Histogram({
    name: 'wayloom_http_request_seconds',
    help: 'Time to answer an HTTP request',
    labelNames: ['method', 'route', 'status'],
    buckets: BUCKETS,
    registers: [this.registry],
  })
  readonly socketRefusals = new Counter({
    name: 'wayloom_socket_refusals_total',
    help: 'WebSockets that the gateway closed, by the code of the refusal',
    labelNames: ['code'],
    registers: [this.registry],
  })
  /** The text of `/metrics`. A server that is one of several processes puts in one that covers them all. */
  scrape = (): Promise<string> => this.registry.metrics()
  readonly #histograms = new Map<string, Histogram>()
  readonly #readings = new Map<string, Set<Reading>>()

  constructor() {
    // A series that appears only with the first edit cannot be alerted on.
    this.#histogram('commit')
    this.#newGauge('service_lag_events', ['service'])
  }

  observe(name: string, seconds: number): void {
    this.#histogram(name).observe(seconds)
  }

  /** Readings with the same labels add up. */
  gauge(name: string, labels: Reading['labels'], read: () => number): () => void {
    const readings = this.#readings.get(name) ?? this.#newGauge(name, Object.keys(labels))
    const reading = { labels, read }
    readings.add(reading)
    return () => readings.delete(reading)
  }

  #histogram(name: string): Histogram {
    let histogram = this.#histograms.get(name)
    if (!histogram) {
      histogram = new Histogram({ ...this.#describe(name, '_seconds'), buckets: BUCKETS })
      this.#histograms.set(name, histogram)
    }
    return histogram
  }

  #newGauge(name: string, labelNames: string[]): Set<Reading> {
    const readings = new Set<Reading>()
    this.#readings.set(name, readings)
    new Gauge({
      ...this.#describe(name, ''),
      labelNames,
      collect() {
        this.reset()
        for (const { labels, read } of readings) this.inc(labels, read())
      },
    })
    return readings
  }

  #describe(name: string, unit: string): { name: string; help: string; registers: Registry[] } {
    const help = HELP[name] ?? name.replaceAll('_', ' ')
    return { name: `wayloom_${name}${unit}`, help, registers: [this.registry] }
  }
}
