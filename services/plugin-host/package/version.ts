/** By number, so 1.10.1 is after 1.2.0, and 1.2 is 1.2.0. A server's `-beta` and the like is passed over. */
export function compareVersions(a: string, b: string): number {
  const [left, right] = [a, b].map((version) => version.split(/[-+]/)[0].split('.').map(Number))
  for (let i = 0; i < Math.max(left.length, right.length); i++) {
    const difference = (left[i] ?? 0) - (right[i] ?? 0)
    if (difference !== 0) return difference
  }
  return 0
}

export function newestFirst(a: { readonly version: string }, b: { readonly version: string }): number {
  return compareVersions(b.version, a.version)
}
