/**
 * A name as it can stand in a file name, a NATS subject or a key: any byte but `a-z 0-9 _ -` becomes `=xx`.
 * Capitals do too, because some file systems take `Paris` and `paris` for one file.
 */
export function escapeName(name: string): string {
  return name.replace(/[^a-z0-9_-]+/g, (run) => Buffer.from(run).toString('hex').replace(/../g, '=$&'))
}

export function unescapeName(escaped: string): string {
  return escaped.replace(/(?:=[0-9a-f]{2})+/g, (run) =>
    Buffer.from(run.replaceAll('=', ''), 'hex').toString(),
  )
}
