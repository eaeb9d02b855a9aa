import { isTagText } from '../../edits/index.ts'
import type { Finding } from '../issue.ts'
import type { Subject } from '../subject.ts'
import { closedLists } from './value-not-in-list.ts'

export function misspeltValue(subject: Subject): Finding[] {
  const { id, tags } = subject.feature
  const findings: Finding[] = []
  for (const key in tags) {
    const value = tags[key]
    const meant = subject.rulebook.vocabulary.likelyValue(key, value)
    if (meant === undefined || closedLists(subject, key).length > 0) continue
    findings.push({
      code: 'misspelt-value',
      severity: 'warning',
      message: `${key}=${value} looks like a misspelling of ${key}=${meant}`,
      features: [id],
      detail: `${key}=${value}`,
      fix: isTagText(meant) ? [{ op: 'setTags', id, tags: { [key]: meant } }] : undefined,
    })
  }
  return findings
}
