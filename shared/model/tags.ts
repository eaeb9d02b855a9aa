/** Keys are users' text, `constructor` and `__proto__` included: use `tagOf` and `putTag` for those. */
export type Tags = Readonly<Record<string, string>>
/** `null` removes a key. */
export type TagChanges = Readonly<Record<string, string | null>>

export function tagOf<Value>(tags: Readonly<Record<string, Value>>, key: string): Value | undefined {
  return Object.hasOwn(tags, key) ? tags[key] : undefined
}

export function putTag<Value>(tags: Record<string, Value>, key: string, value: Value): void {
  if (key !== '__proto__') tags[key] = value
  else Object.defineProperty(tags, key, { value, enumerable: true, writable: true, configurable: true })
}

export function withTags(tags: Tags, changes: TagChanges): Tags {
  const result: Record<string, string> = { ...tags }
  for (const key in changes) {
    const value = changes[key]
    if (value === null) delete result[key]
    else putTag(result, key, value)
  }
  return result
}

/** What turns `before` into `after`. */
export function diffTags(before: Tags, after: Tags): TagChanges {
  const changes: Record<string, string | null> = {}
  if (before === after) return changes
  for (const key in after) if (tagOf(before, key) !== after[key]) putTag(changes, key, after[key])
  for (const key in before) if (!Object.hasOwn(after, key)) putTag(changes, key, null)
  return changes
}

export function hasTags(tags: Tags | TagChanges): boolean {
  for (const _ in tags) return true
  return false
}

export function sameTags(a: Tags, b: Tags): boolean {
  if (a === b) return true
  let count = 0
  for (const key in b) {
    if (tagOf(a, key) !== b[key]) return false
    count++
  }
  for (const _ in a) count--
  return count === 0
}
