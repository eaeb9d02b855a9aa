import { quote } from './faults.ts'
import type { Intake } from './intake.ts'
import { FileDecoder, joinBytes } from './text.ts'

/** Bytes, from the first that is not ASCII, by which the encoding is told. */
const SAMPLE_BYTES = 4096
/**
 * What Western text does not have, and text in other code pages has when it is read as Windows-1252: whole
 * words of accented letters, signs within words, and the UTF-8 of a file that mixes the two.
 */
const NOT_WESTERN =
  /[\u0080-\uffff]{4}|[\u0080-\u009f]|[ÂÃ][\u00a0-\u00bf]|\p{L}[¢-¥§-©¬¯±¹¼-¿×÷†‡ˆ‰ƒ˜]\p{L}|\p{L}[¹³]\p{Ll}|[£¯¥]\p{L}|\p{Ll}[À-ÞŠŽŸŒ]/u

/**
 * Decodes a table or JSON, which cannot declare an encoding: by its byte-order mark, else by the option, else
 * as UTF-8. What is not UTF-8 but reads as Western text is taken for Windows-1252, as Excel saves it, with a remark.
 */
export class UndeclaredDecoder {
  readonly #intake: Pick<Intake, 'options' | 'remarks'>
  #decoder: FileDecoder | undefined
  #held: Uint8Array = new Uint8Array()
  /** Of the ASCII that has gone by. */
  #lines = 0
  #started = false

  constructor(intake: Pick<Intake, 'options' | 'remarks'>) {
    this.#intake = intake
  }

  write(bytes: Uint8Array): string {
    return this.#decoder?.write(bytes) ?? this.#sample(joinBytes([this.#held, bytes]), false)
  }

  end(): string {
    const text = this.#decoder ? '' : this.#sample(this.#held, true)
    return text + (this.#decoder?.end() ?? '')
  }

  #sample(bytes: Uint8Array, last: boolean): string {
    const { encoding } = this.#intake.options
    const first = bytes.findIndex((byte) => byte > 0x7f || (byte === 0 && !this.#started))
    this.#held = bytes
    if (!last && bytes.length - Math.max(0, first) < SAMPLE_BYTES) return ''
    this.#held = new Uint8Array()
    if (first < 0 && encoding === undefined) {
      const text = new TextDecoder().decode(bytes)
      this.#lines += text.split('\n').length - 1
      this.#started = true
      return text
    }
    this.#decoder = new FileDecoder({
      encoding: encoding ?? this.#guess(bytes, first, last),
      line: this.#lines + 1,
      advice: 'Save the file as UTF-8, or name its encoding, as in --encoding windows-1250',
    })
    return this.#decoder.write(bytes)
  }

  /** Undefined leaves it to the byte-order mark, or else UTF-8. */
  #guess(bytes: Uint8Array, first: number, last: boolean): string | undefined {
    if (!this.#started && (bytes.subarray(0, 4).includes(0) || (bytes[0] >= 0xfe && bytes[1] >= 0xfe)))
      return undefined
    try {
      new TextDecoder('utf-8', { fatal: true }).decode(bytes, { stream: !last })
      return undefined
    } catch {
      const western = new FileDecoder({ encoding: 'windows-1252' })
      const text = western.write(bytes) + western.end()
      if (bytes[0] === 0xef || NOT_WESTERN.test(text)) return undefined
      this.#intake.remarks.add('encoding-assumed', quote(text.slice(Math.max(0, first - 15), first + 15)))
      return 'windows-1252'
    }
  }
}
