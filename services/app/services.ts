import type { Service } from '../runtime/service.ts'
import type { Parts } from './parts.ts'

interface Wiring {
  start(parts: Parts): Service | Promise<Service>
}

/** In the order they start. Each is loaded only where it runs. */
export const SERVICES = {
  workspaces: () => import('./wiring/workspaces.ts'),
  sync: () => import('./wiring/yjs-socket.ts'),
  history: () => import('./wiring/history.ts'),
  review: () => import('./wiring/review.ts'),
  notes: () => import('./wiring/notes.ts'),
  spatial: () => import('./wiring/spatial.ts'),
  ogc: () => import('./wiring/ogc.ts'),
  live: () => import('./wiring/json-socket.ts'),
  presets: () => import('./wiring/presets.ts'),
  validation: () => import('./wiring/validation.ts'),
  ways: () => import('./wiring/ways.ts'),
  panorama: () => import('./wiring/panorama.ts'),
  backup: () => import('./wiring/backup.ts'),
  plugins: () => import('./wiring/plugins.ts'),
  upstream: () => import('./wiring/upstream.ts'),
  'osm-api': () => import('./wiring/osm-api.ts'),
  web: () => import('./wiring/web.ts'),
} satisfies Record<string, () => Promise<Wiring>>

export type ServiceName = keyof typeof SERVICES

export const SERVICE_NAMES = Object.keys(SERVICES) as ServiceName[]
