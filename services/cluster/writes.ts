import type { Epoch } from '../../shared/protocol/epoch.ts'
import type {
  EpochRequest,
  OverlayState,
  Receipt,
  StockUpdate,
  Submission,
  UpdateResult,
  Writer,
} from '../../shared/protocol/writer.ts'
import { pack, type SentRefusal, unpack } from './packet.ts'

/** One call of a `Writer`, as data. */
export type Write =
  | { readonly submit: Submission }
  | { readonly applyUpdate: StockUpdate }
  | { readonly overlay: { readonly stateVector?: Uint8Array } }
  | { readonly startEpoch: EpochRequest }

export type Result = Receipt | UpdateResult | OverlayState | Epoch

export type WriteOutcome = { readonly result: Result } | { readonly refusal: SentRefusal }

export function perform(writer: Writer, workspace: string, write: Write): Promise<Result> {
  if ('submit' in write) return writer.submit(workspace, write.submit)
  if ('applyUpdate' in write) return writer.applyUpdate(workspace, write.applyUpdate)
  if ('startEpoch' in write) return writer.startEpoch(workspace, write.startEpoch)
  return writer.overlay(workspace, write.overlay.stateVector)
}

/** The only fields that hold bytes. Each stands directly in a write or a result. */
const BINARY = ['update', 'stateVector']

/** Bytes follow the JSON, in which their length stands for them. */
export function packBatch(workspace: string, items: readonly (Write | WriteOutcome)[]): Uint8Array {
  const attached: Uint8Array[] = []
  const sent = items.map((item) => {
    const [[kind, value]] = Object.entries(item)
    const fields = BINARY.filter((field) => value[field])
    for (const field of fields) attached.push(value[field])
    const lengths = fields.map((field) => [field, value[field].length])
    return fields.length === 0 ? item : { [kind]: { ...value, ...Object.fromEntries(lengths) } }
  })
  return pack({ workspace, items: sent }, Buffer.concat(attached))
}

export function unpackBatch<Item extends Write | WriteOutcome>(
  packet: Uint8Array,
): { workspace: string; items: Item[] } {
  const [batch, bytes] = unpack<{ workspace: string; items: Item[] }>(packet)
  let at = 0
  for (const item of batch.items) {
    const [value] = Object.values(item)
    for (const field of BINARY.filter((field) => value[field] !== undefined)) {
      const end = at + value[field]
      value[field] = new Uint8Array(bytes.subarray(at, end))
      at = end
    }
  }
  return batch
}
