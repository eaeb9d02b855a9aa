import { deflateSync } from 'node:zlib'
import { z } from 'zod'
import type { Base } from '../../shared/base/base.ts'
import type { Header } from '../../shared/base/header.ts'
import { type Edited, elementsOf, type Pending, pendingOf } from '../../shared/formats/edited-map.ts'
import type { Element } from '../../shared/formats/element.ts'
import { writeMapGeoJson } from '../../shared/formats/map-geojson.ts'
import { writePbf } from '../../shared/formats/pbf/writer.ts'
import { withPositiveIds } from '../../shared/formats/positive-ids.ts'
import { writeOsm, writeOsmChange } from '../../shared/formats/xml/writer.ts'
import type { Id } from '../../shared/model/id.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import type { Reply } from '../../shared/protocol/route.ts'
import { UpstreamLayer } from '../../shared/upstream/layer.ts'
import { heldByConflicts, outward } from '../../shared/upstream/outward.ts'
import { batched } from '../runtime/batches.ts'
import type { MapState } from '../runtime/map-state.ts'

export const exportFormat = z.enum(['osm', 'osc', 'pbf', 'geojson'])
type Format = z.infer<typeof exportFormat>

const XML = 'application/xml; charset=utf-8'
const FILES: Record<Format, { type: string; extension: string }> = {
  osm: { type: XML, extension: 'osm' },
  osc: { type: XML, extension: 'osc' },
  pbf: { type: 'application/vnd.openstreetmap.data+pbf', extension: 'osm.pbf' },
  geojson: { type: 'application/geo+json', extension: 'geojson' },
}

/** The map as it is now, however long the reply takes to send, under upstream's ids and versions. */
export async function exportReply(
  name: string,
  state: MapState,
  format: Format,
  ids?: 'positive',
): Promise<Reply> {
  if (ids && format !== 'osm' && format !== 'pbf') {
    throw new Refusal('invalid-request', 'Positive ids are for the formats osm and pbf', { status: 400 })
  }
  const { type, extension } = FILES[format]
  const base = await state.imported()
  const layer = new UpstreamLayer(base, state.records, state.graph)
  const written = state.sinceImport()
  const { edited, origin } = outward(layer, written)
  const held = format === 'osc' ? heldByConflicts(layer, written) : new Set<Id>()
  const headers = {
    'content-disposition': `attachment; filename="${encodeURIComponent(name)}.${extension}"`,
    'wayloom-seq': String(state.seq),
    ...(held.size > 0 && { 'wayloom-held': String(held.size) }),
  }
  // Uploaded, the new objects would be taken for others that have those ids.
  const header: Header = ids ? { ...base.header, upload: 'never' } : base.header
  const body =
    format === 'osc'
      ? batched(writeOsmChange(without(held, pendingOf(base, edited, origin))))
      : write(base, edited, (ids ? withPositiveIds : elementsOf)(base, edited, origin), format, header)
  return { type, headers, body }
}

/** To upload an object with an open conflict would erase upstream's work on it. */
function* without(held: ReadonlySet<Id>, pending: Iterable<Pending>): Generator<Pending> {
  for (const element of pending) if (!held.has(element.feature.id)) yield element
}

function* write(
  base: Base,
  edited: Edited,
  elements: Iterable<Element>,
  format: Format,
  header: Header,
): Generator<string | Uint8Array> {
  if (format === 'osm') yield* batched(writeOsm(elements, header))
  else if (format === 'pbf') yield* writePbf(elements, deflateSync, header)
  else yield* writeMapGeoJson(base, edited)
}
