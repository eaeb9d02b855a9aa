import { Refusal } from '../../../shared/model/refusal.ts'
import { type Release, tooNew } from '../package/manifest.ts'
import { cycleOf } from '../package/order.ts'
import { compareVersions, newestFirst } from '../package/version.ts'

/** An index can be written so that the search never ends. */
const MAX_TRIES = 10_000

export interface Stock<Offered extends Release> {
  readonly offers: readonly Offered[]
  readonly installed: readonly Release[]
  readonly serverVersion: string
}

/**
 * What to install for the newest of `candidates` that the server can run with all that it requires,
 * requirements first. A requirement that is installed and new enough is left alone.
 */
export function resolve<Offered extends Release>(
  id: string,
  candidates: readonly Offered[],
  stock: Stock<Offered>,
): readonly Offered[] {
  const outcome = search(id, candidates, stock)
  if (typeof outcome === 'string') throw new Refusal('plugin-unresolved', outcome)
  return outcome
}

/** Why none of `candidates` can be installed, if none can. */
export function whyUnresolved(
  id: string,
  candidates: readonly Release[],
  stock: Stock<Release>,
): string | undefined {
  const outcome = search(id, candidates, stock)
  return typeof outcome === 'string' ? outcome : undefined
}

function search<Offered extends Release>(
  id: string,
  candidates: readonly Offered[],
  stock: Stock<Offered>,
): readonly Offered[] | string {
  type InstallPlan = readonly Offered[]
  const tangled = `The requirements of ${id} are too tangled to resolve`
  let tries = 0

  /** The plan with one of the releases in it, or why the newest of them will not do. */
  function choose(
    releases: InstallPlan,
    plan: InstallPlan,
    path: readonly string[],
  ): InstallPlan | string | undefined {
    let why: string | undefined
    for (const release of releases.toSorted(newestFirst)) {
      if (++tries > MAX_TRIES) return tangled
      const outcome = tooNew(release, stock.serverVersion) ?? add(release, plan, [...path, release.id])
      if (typeof outcome !== 'string') return outcome
      why ??= outcome
    }
    return why
  }

  function add(release: Offered, before: InstallPlan, path: readonly string[]): InstallPlan | string {
    let plan = before
    for (const [required, least] of Object.entries(release.requires)) {
      if (path.includes(required)) return cycleOf([...path.slice(path.indexOf(required)), required])
      const fits = (other: Release): boolean =>
        other.id === required && compareVersions(other.version, least) >= 0
      if (plan.some(fits) || stock.installed.some(fits)) continue
      const wanted = least === '0' ? required : `${required} ${least} or later`
      const outcome =
        choose(stock.offers.filter(fits), plan, path) ??
        `${release.id} ${release.version} requires ${wanted}, which no repository has`
      if (typeof outcome === 'string') return outcome
      plan = outcome
    }
    return [...plan.filter((other) => other.id !== release.id), release]
  }

  const outcome = choose(candidates, [], []) ?? `No repository has ${id}`
  return tries > MAX_TRIES ? tangled : outcome
}
