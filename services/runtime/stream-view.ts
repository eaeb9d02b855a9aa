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
  const views: View[] = []
  void map.read((view) => {
    views.push(view)
    return new Promise<void>((resolve) => {
      release = resolve
    })
  })
  try {
    yield* write(views[0])
  } finally {
    release()
  }
}
