import fc from 'fast-check'

/** Few enough to meet each other, with the edges of doubles and of 64 bits among them. */
const number = fc.oneof(
  fc.bigInt(-4n, 12n),
  fc.constantFrom(2n ** 53n - 1n, 2n ** 53n, 2n ** 53n + 1n, 2n ** 63n - 1n, -(2n ** 63n), -(2n ** 53n) - 1n),
  fc.constantFrom(2n ** 31n, 2n ** 52n + 1n, -(2n ** 52n) - 1n),
)
const id = (letters) => fc.tuple(fc.constantFrom(...letters), number).map((parts) => parts.join(''))
const text = fc.oneof(
  fc.constantFrom('__proto__', 'constructor', '\ufeffa', ' <a b="c">&amp;\'\t\r\n ', '𝄞 ж'),
  fc.string({ minLength: 1, maxLength: 20 }),
)
const tags = fc.array(fc.tuple(text, text), { maxLength: 3 }).map(Object.fromEntries)
const degrees = (most) => fc.integer({ min: -most * 1e7, max: most * 1e7 }).map((units) => units / 1e7)
const plain = (shape) => fc.record(shape, { noNullPrototype: true })

/** Unsorted objects with awkward ids and texts, some of whose children are missing. */
export const anyMap = fc.uniqueArray(
  fc.oneof(
    plain({ id: id('n'), lat: degrees(90), lon: degrees(180), tags }),
    plain({ id: id('w'), nodes: fc.array(id('n')), tags }),
    plain({ id: id('r'), members: fc.array(plain({ ref: id('nwr'), role: text })), tags }),
  ),
  { selector: (feature) => feature.id, maxLength: 30, size: 'max' },
)
