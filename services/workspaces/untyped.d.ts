declare module 'unbzip2-stream/lib/bit_iterator.js' {
  export default function bitIterator(next: () => Uint8Array | undefined): { readonly bytesRead: number }
}

declare module 'unbzip2-stream/lib/bzip2.js' {
  const bzip2: {
    /** Reads a stream's header, and gives its block size in units of 100,000 bytes. */
    header(bits: object): number
    /** Unpacks one block. Gives the stream's checksum so far, or null at its end. */
    decompress(
      bits: object,
      put: (byte: number) => void,
      room: Int32Array,
      size: number,
      checksum: number,
    ): number | null
  }
  export default bzip2
}
