const BOOKKEEPING =
  /^(source|source_ref|note|comment|description|watch|attribution|converted_by|created_by|fixme|FIXME|odbl)(:|$)/

/** False for a key that is about the mapping and says nothing of what the object is. */
export function isInteresting(key: string): boolean {
  return !BOOKKEEPING.test(key)
}
