import { deflateSync } from 'node:zlib'
import { z } from 'zod'
import type { Base } from '../../shared/base/base.ts'
import { type Edited, elementsOf, pendingOf } from '../../shared/formats/edited-map.ts'
import { writeGeoJson } from '../../shared/formats/geojson.ts'
import { writePbf } from '../../shared/formats/pbf/writer.ts'
import { writeOsm, writeOsmChange } from '../../shared/formats/xml/writer.ts'
import { Layer } from '../../shared/model/graph.ts'
import type { Reply } from '../../shared/protocol/route.ts'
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

/** The map as it is at this call, however long the reply takes to send. */
export function exportReply(name: string, state: MapState, format: Format): Reply {
  const { type, extension } = FILES[format]
  const headers = {
    'content-disposition': `attachment; filename="${encodeURIComponent(name)}.${extension}"`,
    'wayloom-seq': String(state.seq),
  }
  return { type, headers, body: write(state.base, new Map(state.graph.edited), format) }
}

function* write(base: Base, edited: Edited, format: Format): Generator<string | Uint8Array> {
  if (format === 'osm') yield* batched(writeOsm(elementsOf(base, edited), base.header))
  else if (format === 'osc') yield* batched(writeOsmChange(pendingOf(base, edited)))
  else if (format === 'pbf') yield* writePbf(elementsOf(base, edited), deflateSync, base.header)
  else {
    const graph = new Layer(base)
    for (const [id, feature] of edited) graph.set(id, feature)
    yield* batched(writeGeoJson(elementsOf(base, edited), graph))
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
