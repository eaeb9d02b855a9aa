import { isTagText } from '../../edits/index.ts'
import { tagOf } from '../../model/tags.ts'
import type { Finding } from '../issue.ts'
import type { Subject } from '../subject.ts'

export function misspeltKey({ feature: { id, tags }, rulebook }: Subject): Finding[] {
  return Object.entries(tags).flatMap(([key, value]) => {
    const meant = rulebook.vocabulary.likelyKey(key)
    if (meant === undefined) return []
    // With another value under the right key, only the mapper knows which to keep.
    const mendable = (tagOf(tags, meant) ?? value) === value && isTagText(value)
    return {
      code: 'misspelt-key',
      severity: 'warning',
      message: `The key "${key}" looks like a misspelling of "${meant}"`,
      features: [id],
      detail: key,
      fix: mendable ? [{ op: 'setTags', id, tags: { [key]: null, [meant]: value } }] : undefined,
    }
  })
}
