import type { Request } from './route.ts'

/** The server as the caller knows it, through any proxy, for links in replies. */
export function originOf(headers: Request['headers']): string {
  const first = (name: string): string | undefined => headers[name]?.split(',')[0].trim()
  const host = first('x-forwarded-host') ?? headers.host
  return host ? `${first('x-forwarded-proto') === 'https' ? 'https' : 'http'}://${host}` : ''
}
