import { createHash } from 'node:crypto'

const LOCKED = ["default-src 'none'", "base-uri 'none'", "form-action 'none'", "frame-ancestors 'none'"]

/** The editor runs only its own files, and talks only to this server and to the imagery's. */
export function editorPolicy(imagery: string | undefined): string {
  const tiles = imagery ? ` ${sourceOf(imagery)}` : ''
  return [
    ...LOCKED,
    "script-src 'self'",
    "style-src 'self'",
    "worker-src 'self'",
    `img-src 'self' data: blob:${tiles}`,
    `connect-src 'self'${tiles}`,
  ].join('; ')
}

/** For a page that is one file: its inline script and style are allowed by their hashes. */
export function inlinePolicy(html: string): string {
  const hashes = (tag: string): string =>
    [...html.matchAll(new RegExp(`<${tag}[^>]*>(.*?)</${tag}>`, 'gs'))]
      // Browsers hash the text as parsed, and parsing drops carriage returns.
      .map(
        ([, text]) => `'sha256-${createHash('sha256').update(text.replaceAll('\r', '')).digest('base64')}'`,
      )
      .join(' ') || "'none'"
  return [
    ...LOCKED,
    `script-src ${hashes('script')}`,
    `style-src ${hashes('style')}`,
    'img-src data:',
    "connect-src 'self'",
  ].join('; ')
}

/** `https://{s}.tiles.example.org/{z}/{x}/{y}.png` gives `https://*.tiles.example.org`. */
function sourceOf(template: string): string {
  const [, scheme, host] = /^(https?):\/\/(?:[^/?#]*@)?([^/?#]*)/.exec(template) ?? []
  return `${scheme}://${host.replace(/^.*\}[^.]*/, '*').replace(/[^\w.*:[\]-]/g, '')}`
}
