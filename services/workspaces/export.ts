import { deflateSync } from 'node:zlib'
import { z } from 'zod'
import type { Base } from '../../shared/base/base.ts'
import { type Edited, elementsOf, type Pending, pendingOf } from '../../shared/formats/edited-map.ts'
import type { Element } from '../../shared/formats/element.ts'
import { writeGeoJson } from '../../shared/formats/geojson.ts'
import { writePbf } from '../../shared/formats/pbf/writer.ts'
import { writeOsm, writeOsmChange } from '../../shared/formats/xml/writer.ts'
import { Layer } from '../../shared/model/graph.ts'
import type { Id } from '../../shared/model/id.ts'
import type { Reply } from '../../shared/protocol/route.ts'
import { UpstreamLayer } from '../../shared/upstream/layer.ts'
import { heldByConflicts, outward } from '../../shared/upstream/outward.ts'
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
export async function exportReply(name: string, state: MapState, format: Format): Promise<Reply> {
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
  const body =
    format === 'osc'
      ? batched(writeOsmChange(without(held, pendingOf(base, edited, origin))))
      : write(base, edited, elementsOf(base, edited, origin), format)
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
): Generator<string | Uint8Array> {
  if (format === 'osm') yield* batched(writeOsm(elements, base.header))
  else if (format === 'pbf') yield* writePbf(elements, deflateSync, base.header)
  else {
    const graph = new Layer(base)
    for (const [id, feature] of edited) graph.set(id, feature)
    yield* batched(writeGeoJson(elements, graph))
  }
}

const BATCH_LENGTH = 2 ** 16
const BATCH_PIECES = 2000

/** Few enough chunks to be cheap to send, and each quick enough to make for other work to get its turn. */
function* batched(pieces: Iterable<string>): Generator<string> {
  let batch = ''
  let count = 0
  for (const piece of pieces) {
    batch += piece
    if (++count < BATCH_PIECES && batch.length < BATCH_LENGTH) continue
    yield batch
    batch = ''
    count = 0
  }
  yield batch
}
