import type { Reply } from '../../shared/protocol/route.ts'

const CHUNK_LENGTH = 2 ** 16

/** The JSON of `{...head, [field]: items}` in pieces, for a list that may be too large to hold. `head` has a field. */
export async function* jsonList<Item>(
  head: object,
  field: string,
  items: AsyncIterable<Item> | Iterable<Item>,
  toJson: (item: Item) => string = JSON.stringify,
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
  yield `${text}]}`
}

export const jsonStream = (body: AsyncIterable<string>): Reply => ({
  type: 'application/json; charset=utf-8',
  body,
})
