import { decodeText } from '../../../shared/formats/text.ts'

/** A JSON file or a catalogue as text, with line feeds alone. */
export function textOf(bytes: Uint8Array): string {
  return decodeText(bytes).replace(/\r\n?/g, '\n')
}
