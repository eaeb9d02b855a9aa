const BATCH_LENGTH = 2 ** 16
const BATCH_MS = 3

/** Joins pieces of a reply into chunks that are cheap to send, and quick enough to make for others to get their turn. */
export function* batched(pieces: Iterable<string>): Generator<string> {
  let batch = ''
  let until = performance.now() + BATCH_MS
  for (const piece of pieces) {
    batch += piece
    if (batch.length < BATCH_LENGTH && performance.now() < until) continue
    yield batch
    batch = ''
    until = performance.now() + BATCH_MS
  }
  yield batch
}
