import { isTagText } from '../../edits/index.ts'
import { tagOf } from '../../model/tags.ts'
import type { Finding } from '../issue.ts'
import type { Subject } from '../subject.ts'

export function misspeltKey({ feature: { id, tags }, rulebook }: Subject): Finding[] {
  const findings: Finding[] = []
  for (const key in tags) {
    const meant = rulebook.vocabulary.likelyKey(key)
    if (meant === undefined) continue
    const value = tags[key]
    // With another value under the right key, only the mapper knows which to keep.
    const mendable = (tagOf(tags, meant) ?? value) === value && isTagText(value)
    findings.push({
      code: 'misspelt-key',
      severity: 'warning',
      message: `The key "${key}" looks like a misspelling of "${meant}"`,
      features: [id],
      detail: key,
      fix: mendable ? [{ op: 'setTags', id, tags: { [key]: null, [meant]: value } }] : undefined,
    })
  }
  return findings
}
