import { decodeText } from '../../../shared/formats/text.ts'

/** A JSON file or a catalogue as text. Neither has an XML declaration, so the advice on one is left out. */
export function textOf(bytes: Uint8Array): string {
  try {
    return decodeText(bytes).replace(/\r\n?/g, '\n')
  } catch (error) {
    throw new Error((error as Error).message.replace(/, or name its encoding.*/, ''))
  }
}
