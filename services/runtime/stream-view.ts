import type { IndexedMap, View } from '../../shared/spatial/index.ts'

/**
 * `map.read` for a reply that is sent as it is made. `write` is called when the first chunk is asked for, while
 * the index agrees with the view, and the view stands still until the last chunk or until the caller leaves.
 */
export async function* streamView<Chunk>(
  map: IndexedMap,
  write: (view: View) => Iterable<Chunk> | AsyncIterable<Chunk>,
): AsyncGenerator<Chunk> {
  let release = (): void => {}
  const released = new Promise<void>((resolve) => {
    release = resolve
  })
  const view = await new Promise<View>((resolve, reject) => {
    const hold = (view: View): Promise<void> => {
      resolve(view)
      return released
    }
    map.read(hold).catch(reject)
  })
  try {
    yield* write(view)
  } finally {
    release()
  }
}
