import { createPrivateKey, X509Certificate } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { unescape as percentDecode } from 'node:querystring'
import {
  type Authenticator,
  type ConnectionOptions,
  credsAuthenticator,
  nkeyAuthenticator,
} from '@nats-io/transport-node'
import { decodeText } from '../../shared/formats/text.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import { reason } from './refusals.ts'

/** Where NATS is, and the files by which it and this server know each other. */
export interface NatsAddress {
  readonly urls: readonly string[]
  /** A user's JWT and seed, as `nsc` writes them. */
  readonly creds?: string
  /** A user's seed alone. */
  readonly nkey?: string
  /** PEM: the authority that signed the certificate of NATS, and this server's own certificate and key. */
  readonly ca?: string
  readonly cert?: string
  readonly key?: string
}

const invalid = (message: string): Refusal => new Refusal('invalid-config', message, { status: 400 })

/** Files are tried here, so that a wrong one is named, and read again at each reconnect, so they can be renewed. */
export function connectionOptions(address: NatsAddress): ConnectionOptions {
  const urls = address.urls.map((text, i) => {
    const url = URL.parse(text.includes('://') ? text : `nats://${text}`)
    if (url?.hostname && ['nats:', 'tls:'].includes(url.protocol)) return url
    throw invalid(
      `--nats: address ${i + 1} is not of the form nats://[user:password@]host:port or tls://host:port`,
    )
  })
  // nats.js ignores what stands before the `@` of a URL, which is where other NATS clients take credentials.
  const secured = urls.find((url) => url.username)
  const [user, pass] = [secured?.username, secured?.password].map((part) => part && percentDecode(part))
  const authenticator = authenticatorOf(address)
  const tls = tlsFiles(address) ?? (urls.some((url) => url.protocol === 'tls:') ? {} : undefined)
  return {
    servers: urls.map((url) => url.host),
    ...(user && (pass ? { user, pass } : { token: user })),
    ...(authenticator && { authenticator }),
    ...(tls && { tls }),
  }
}

function authenticatorOf({ creds, nkey }: NatsAddress): Authenticator | undefined {
  if (creds && nkey) throw invalid('Give --nats-creds or --nats-nkey, not both')
  const path = creds ?? nkey
  if (!path) return undefined
  const load = (): Authenticator =>
    parseFile(creds ? 'creds' : 'nkey', path, creds ? 'a .creds file' : "a user's seed (SU…)", (text) => {
      const authenticator = creds
        ? credsAuthenticator(Buffer.from(`${text}\n`))
        : nkeyAuthenticator(Buffer.from(/^\s*(SU\w+)\s*$/m.exec(text)?.[1] ?? 'none'))
      authenticator('a trial')
      return authenticator
    })
  let current = load()
  return (nonce) => {
    try {
      current = load()
    } catch {
      // The file is being replaced, and the last one may still be good.
    }
    return current(nonce)
  }
}

function tlsFiles({ ca, cert, key }: NatsAddress): ConnectionOptions['tls'] {
  if (!cert !== !key) throw invalid('--nats-cert and --nats-key go together')
  const certificate = (flag: string, path: string): X509Certificate =>
    parseFile(flag, path, 'a PEM certificate', (text) => new X509Certificate(text))
  if (ca) certificate('ca', ca)
  if (cert && key) {
    const secret = parseFile('key', key, 'a PEM key with no passphrase', createPrivateKey)
    if (!certificate('cert', cert).checkPrivateKey(secret))
      throw invalid(`--nats-key: ${key} is not the key of ${cert}`)
  }
  return ca || cert ? { caFile: ca, certFile: cert, keyFile: key } : undefined
}

/** A parser's own error is left out, as it may quote the secret. */
function parseFile<Value>(flag: string, path: string, what: string, parse: (text: string) => Value): Value {
  let text: string
  try {
    text = decodeText(readFileSync(path))
      .split(/\r\n?|\n/)
      .map((line) => line.trim())
      .join('\n')
  } catch (error) {
    throw invalid(`--nats-${flag}: ${reason(error)}`)
  }
  try {
    return parse(text)
  } catch {
    throw invalid(`--nats-${flag}: ${path} is not ${what}`)
  }
}
