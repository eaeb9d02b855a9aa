import { spawnSync } from 'node:child_process'
import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { test } from 'vitest'

const root = process.env.WAYLOOM_REFERENCE ?? fileURLToPath(new URL('../../../shared', import.meta.url))

/** A file of the reference data, such as `data/osm/monaco.osm.pbf`. */
export const reference = (path) => join(root, path)

export const referenceLines = (path) =>
  readFileSync(reference(path), 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line))

export const programPath = (name) =>
  spawnSync('sh', ['-c', `PATH="$PATH:/usr/sbin" command -v ${name}`], { encoding: 'utf8' }).stdout?.trim()

const PACKAGES = {
  osmium: 'osmium-tool',
  ogr2ogr: 'gdal-bin',
  ogrinfo: 'gdal-bin',
  nginx: 'nginx-light',
  'systemd-analyze': 'systemd',
  Xvfb: 'xvfb',
  pgrep: 'procps',
  java: 'default-jdk-headless',
  javac: 'default-jdk-headless',
}

/** What is missing of `reference` (the data) and the named programs, as advice; undefined if nothing is. */
export function lacking(...needs) {
  for (const need of needs) {
    if (need === 'reference') {
      if (!existsSync(root)) return `put the reference data in ${root}, or set WAYLOOM_REFERENCE`
    } else if (!programPath(need)) return `install ${need} (Debian: ${PACKAGES[need] ?? need})`
  }
}

/** A `test` that skips, and says what to install, where one of its needs is absent. */
export function testWith(...needs) {
  const advice = lacking(...needs)
  return (name, body, timeout) => test(name, advice ? (context) => context.skip(advice) : body, timeout)
}
