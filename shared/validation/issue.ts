import type { Command } from '../edits/index.ts'
import type { Bounds } from '../geometry/bbox.ts'
import type { Position } from '../geometry/distance.ts'
import type { Id } from '../model/id.ts'

/** The gravest first. */
export const SEVERITIES = ['error', 'warning', 'info'] as const
export type Severity = (typeof SEVERITIES)[number]

/** What a rule says. */
export interface Finding {
  readonly code: string
  readonly severity: Severity
  readonly message: string
  /** The object at fault, and then the others concerned. */
  readonly features: readonly Id[]
  /** Tells apart the findings of one code on one object, such as by their tag. It goes into the id. */
  readonly detail?: string
  /** Where it is, if that is narrower than the object at fault. */
  readonly at?: readonly Position[]
  /** One edit that clears it. */
  readonly fix?: readonly Command[]
}

export interface Issue extends Omit<Finding, 'detail' | 'at'> {
  /** The same on every server and in every run, for as long as the fault lasts. */
  readonly id: string
  /** Both are null where the map has no node of the object. */
  readonly place: Position | null
  readonly bbox: Bounds | null
}

export function issueId({ code, features, detail }: Finding): string {
  return `${code}.${features[0]}${detail === undefined ? '' : `.${hash(detail).toString(36)}`}`
}

export function compareIssues(a: Issue, b: Issue): number {
  return (
    SEVERITIES.indexOf(a.severity) - SEVERITIES.indexOf(b.severity) || (a.id < b.id ? -1 : +(a.id > b.id))
  )
}

/** 52 bits. Dismissals are stored under ids made with it, so it must never change. */
export function hash(text: string): number {
  let low = 0x811c9dc5
  let high = 0x9e3779b9
  for (let i = 0; i < text.length; i++) {
    low = Math.imul(low ^ text.charCodeAt(i), 0x01000193)
    high = Math.imul(high ^ (high >>> 15) ^ low, 0x85ebca6b)
  }
  return (high >>> 12) * 2 ** 32 + (low >>> 0)
}
