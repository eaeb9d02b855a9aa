import { chromium } from 'playwright-core'
import { programPath } from './reference.ts'

const QUIET = [
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-quic',
  '--disable-sync',
  '--no-first-run',
]
// WebGL with no graphics card, for MapLibre and Pannellum.
const SOFTWARE_WEBGL = ['--use-angle=swiftshader', '--enable-unsafe-swiftshader']

/** A name for this machine that, unlike localhost, makes no secure context: no service worker, and no locks. */
export const PLAIN_HOST = 'wayloom.test'
const HOSTS = [`--host-resolver-rules=MAP ${PLAIN_HOST} 127.0.0.1`, '--no-proxy-server']

/** The Chromium on PATH, headless. For use inside `testWith('chromium')`; the caller closes it. */
export const launchBrowser = () =>
  chromium.launch({ executablePath: programPath('chromium'), args: [...QUIET, ...SOFTWARE_WEBGL, ...HOSTS] })

/** A page with storage of its own, and a growing list of what went wrong on it: exceptions and failed requests. */
export async function openPage(browser, options = {}) {
  const page = await browser.newPage({ viewport: { width: 1000, height: 700 }, ...options })
  const problems = []
  page.on('pageerror', (error) => problems.push(error.message))
  page.on('response', (response) => {
    if (response.status() >= 400) problems.push(`${response.status()} ${response.url()}`)
  })
  return { page, problems }
}
