import { Refusal } from '../../shared/model/refusal.ts'

/** Above the largest sphere as an uncompressed PNG of 8-bit colour. */
export const MAX_FILE_BYTES = 512 * 2 ** 20

const SIGNATURES = [/^ffd8ff/, /^89504e470d0a1a0a/, /^52494646.{8}57454250/]

/** Keeps all but JPEG, PNG and WebP from the decoder, which would also try SVG, TIFF and more. */
export function checkSignature(file: Uint8Array): void {
  const start = Buffer.from(file.subarray(0, 12)).toString('hex')
  if (SIGNATURES.some((signature) => signature.test(start))) return
  const why = file.length === 0 ? 'it is empty' : 'it does not start like one'
  throw new Refusal('not-an-image', `The file is not a JPEG, PNG or WebP image: ${why}`, { status: 415 })
}
