import { open } from 'node:fs/promises'
import { invalidFile } from '../../shared/formats/faults.ts'

export interface Progress {
  readonly bytes: number
  /** Of the file's size. Undefined for a pipe, which has none. */
  readonly percent: number | undefined
}

const EVERY_MS = 1000

/** Gives a file's bytes to `work`, and reports each second until that ends how many it has taken. */
export async function withProgress<Result>(
  path: string,
  onProgress: (progress: Progress) => void,
  work: (chunks: AsyncIterable<Uint8Array>) => Promise<Result>,
): Promise<Result> {
  const file = await open(path).catch((error: NodeJS.ErrnoException) => {
    throw error.code === 'ENOENT' ? invalidFile(`There is no file ${path}`) : error
  })
  const stats = await file.stat()
  const stream = file.createReadStream({ autoClose: false })
  const timer = setInterval(() => {
    const bytes = stream.bytesRead
    onProgress({ bytes, percent: stats.size > 0 ? Math.floor((100 * bytes) / stats.size) : undefined })
  }, EVERY_MS)
  try {
    if (stats.isDirectory()) throw invalidFile(`${path} is a folder`)
    // Sent over HTTP, it would be taken for the wish to start with an empty map.
    if (stats.isFile() && stats.size === 0) throw invalidFile('The file is empty')
    return await work(stream)
  } finally {
    clearInterval(timer)
    stream.destroy()
    await file.close()
  }
}
