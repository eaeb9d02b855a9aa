import type { Feature } from '../model/feature.ts'
import type { Graph } from '../model/graph.ts'
import type { Id } from '../model/id.ts'
import type { Preset } from '../presets/index.ts'
import type { Finding } from './issue.ts'
import type { Rulebook } from './rulebook.ts'

/** What rules read, other than their object. */
export interface Reading {
  readonly rulebook: Rulebook
  /** The object is checked again whenever anything that was read from here changes. */
  readonly graph: Graph
  /** A member of it, with no such record kept. A rule may rely only on what `Rulebook.sameAsMember` compares. */
  member(id: Id): Feature | undefined
  /** The same, and a rule may also rely on the member's list of nodes. */
  memberWithList(id: Id): Feature | undefined
}

/** One tagged object, as its rules see it. */
export interface Subject extends Reading {
  readonly feature: Feature
  /** The presets that match it. */
  readonly presets: readonly Preset[]
  /** The presets that its tags fit and its geometry does not. */
  readonly misfits: readonly Preset[]
}

export type Rule = (subject: Subject) => Finding[]
