import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { SCENARIOS } from '../../loadtest/scenarios/scenarios.ts'

const K6_MODULES = ['k6/execution', 'k6/http', 'k6/metrics', 'k6/websockets']
const NOT_IN_K6 =
  /\b(process\.|Buffer\b|fetch\(|performance\.|new URL|TextEncoder|structuredClone|import\(|require\()/
/** k6's engine mishandles `??=` on a private field. Its two siblings are kept out as well. */
const PRIVATE_LOGICAL_ASSIGNMENT = /#\w+\s*(\?\?|\|\||&&)=/

/** The sources that k6 would load, and the modules that they name. `import type` is gone by then. */
function load(url, sources = new Map(), modules = new Set()) {
  if (sources.has(url.href)) return { sources, modules }
  const source = readFileSync(url, 'utf8')
  sources.set(url.href, source)
  for (const [, name] of source.matchAll(/^(?:import|export) (?!type )(?:[^'=]*? from )?'([^']+)'/gm)) {
    if (name.startsWith('.') && name.endsWith('.ts')) load(new URL(name, url), sources, modules)
    else modules.add(name)
  }
  return { sources, modules }
}

test.each(Object.keys(SCENARIOS))('the k6 script %s needs nothing that k6 lacks', (name) => {
  const script = new URL(`../../loadtest/k6/${name}.ts`, import.meta.url)
  const { sources, modules } = load(script)
  expect(sources.get(script.href)).toContain(`scriptOf('${name}')`)
  expect([...modules].sort()).toEqual(K6_MODULES)
  expect([...sources.keys()].some((href) => href.endsWith('scenarios/person.ts'))).toBe(true)
  for (const [href, source] of sources)
    for (const pattern of [NOT_IN_K6, PRIVATE_LOGICAL_ASSIGNMENT]) expect(source, href).not.toMatch(pattern)
})
