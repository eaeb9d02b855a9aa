import { type Field, type ListField, valuesOf } from '../../presets/index.ts'
import type { Finding } from '../issue.ts'
import { isClosedList } from '../rulebook.ts'
import { likelyWord } from '../spelling.ts'
import type { Subject } from '../subject.ts'
import { either } from '../wording.ts'

export function valueNotInList(subject: Subject): Finding[] {
  const { id, tags } = subject.feature
  const findings: Finding[] = []
  if (!subject.presets.some((preset) => subject.rulebook.closesAList(preset))) return findings
  for (const key in tags) {
    const lists = closedLists(subject, key)
    if (lists.length === 0) continue
    const value = tags[key]
    const allowed = new Set(fieldsFor(subject, key).flatMap(valuesOf).filter(Boolean))
    const delimiter = lists.find(({ kind }) => kind === 'multiselect')?.delimiter
    const parts = delimiter ? value.split(delimiter).map((part) => part.trim()) : [value]
    if (allowed.has(value) || parts.every((part) => allowed.has(part))) continue
    const mended = parts.map((part) => (allowed.has(part) ? part : likelyWord(part, allowed)))
    findings.push({
      code: 'value-not-in-list',
      severity: 'warning',
      message: `${key}=${value} is not one of the values allowed here: ${either(allowed)}`,
      features: [id],
      detail: `${key}=${value}`,
      fix: mended.includes(undefined)
        ? undefined
        : [{ op: 'setTags', id, tags: { [key]: mended.join(delimiter) } }],
    })
  }
  return findings
}

/** A list that one matching preset closes stays closed, though another leaves it open: a team's rule holds. */
export function closedLists(subject: Subject, key: string): ListField[] {
  return fieldsFor(subject, key).filter(isClosedList)
}

function fieldsFor({ presets, rulebook }: Subject, key: string): Field[] {
  const fields: Field[] = []
  for (const preset of presets) for (const field of rulebook.fields(preset, key)) fields.push(field)
  return fields
}
