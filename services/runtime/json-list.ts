import type { Reply } from '../../shared/protocol/route.ts'

const CHUNK_LENGTH = 2 ** 16
/** Half of JavaScript's longest string, so that a client can parse any page. */
const PAGE_LENGTH = 2 ** 28

/** The JSON of `{...head, [field]: items}` in pieces, for a list that may be too large to hold. `head` has a field. */
export async function* jsonList<Item>(
  head: object,
  field: string,
  items: AsyncIterable<Item> | Iterable<Item>,
  toJson: (item: Item) => string = JSON.stringify,
  foot: () => object = () => ({}),
): AsyncGenerator<string> {
  let text = `${JSON.stringify(head).slice(0, -1)},"${field}":[`
  let separator = ''
  for await (const item of items) {
    text += separator + toJson(item)
    separator = ','
    if (text.length < CHUNK_LENGTH) continue
    yield text
    text = ''
  }
  const last = JSON.stringify(foot()).slice(1)
  yield `${text}]${last === '}' ? '' : ','}${last}`
}

/** A `jsonList` of events that ends early once it is too long. `next` is then the `seq` of its last. */
export function jsonPage<Item extends { readonly seq: number }>(
  { next, ...head }: { readonly seq: number; readonly next?: number },
  field: string,
  items: AsyncIterable<Item>,
  toJson: (item: Item) => string,
): AsyncGenerator<string> {
  async function* texts(): AsyncGenerator<string> {
    let [length, last] = [0, 0]
    for await (const item of items) {
      if (length >= PAGE_LENGTH) {
        next = last
        return
      }
      const text = toJson(item)
      length += text.length
      last = item.seq
      yield text
    }
  }
  return jsonList(head, field, texts(), String, () => ({ next }))
}

export const jsonStream = (body: AsyncIterable<string>): Reply => ({
  type: 'application/json; charset=utf-8',
  body,
})
