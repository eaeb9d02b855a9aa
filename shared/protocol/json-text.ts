/** Parsing cannot be paused, and its cost follows the count of values far more than the count of bytes. */
const MAX_VALUES = 1_000_000
const MAX_DEPTH = 64
/** Text this short is quick to parse, whatever it holds. */
const SHORT = 2 ** 18

const [QUOTE, BACKSLASH, COMMA, OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = [...'"\\,[]{}'].map(
  (mark) => mark.charCodeAt(0),
)

/** `JSON.parse` for what a client sent. Text that would be costly to parse gets a `SyntaxError` too. */
export function parseJson(text: string): unknown {
  if (text.length > SHORT) checkCost(text)
  return JSON.parse(text)
}

function checkCost(text: string): void {
  let depth = 0
  let values = 0
  let quoted = false
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at)
    if (code === QUOTE) quoted = !quoted
    else if (quoted) at += code === BACKSLASH ? 1 : 0
    else if (code === CLOSE_LIST || code === CLOSE_OBJECT) depth--
    else if (code === COMMA || code === OPEN_LIST || code === OPEN_OBJECT) {
      if (code !== COMMA && ++depth > MAX_DEPTH) throw new SyntaxError(`it is nested over ${MAX_DEPTH} deep`)
      if (++values > MAX_VALUES) throw new SyntaxError(`it holds over ${MAX_VALUES} values`)
    }
  }
}
