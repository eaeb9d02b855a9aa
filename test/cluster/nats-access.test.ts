import { execFileSync } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import {
  createAccount,
  createOperator,
  createUser,
  encodeAccount,
  encodeOperator,
  encodeUser,
  fmtCreds,
} from '@nats-io/jwt'
import { pino } from 'pino'
import { expect, onTestFinished, test } from 'vitest'
import { openJetStreamLog } from '../../services/log/jetstream/index.ts'
import { Nats } from '../../services/log/nats.ts'
import { shortcomingsOf } from '../../services/log/nats-faults.ts'
import { baseOf } from '../support/base.ts'
import { connectNats, natsVersion, startNats } from '../support/nats.ts'
import { testWith } from '../support/reference.ts'
import { runWayloom, startTestServer, tempFolder } from '../support/server.ts'

/** So long that a refusal which waited for it would fail the test by its time limit. */
const PATIENT = { patienceMs: 600_000 }

function fileOf(contents) {
  const path = join(tempFolder(), 'secret')
  writeFileSync(path, contents)
  return path
}

async function expectToWork(settings) {
  const server = await startTestServer({ services: ['workspaces', 'sync'], ...settings })
  await server.createWorkspace('town')
  const commands = [{ op: 'createNode', lat: 1, lon: 1 }]
  expect((await server.request('POST', '/v1/workspaces/town/edits', { commands })).body.seq).toBe(1)
}

testWith('nats-server')('a server and a command sign in with a .creds file', async () => {
  const [operator, system, account, user] = [createOperator(), createAccount(), createAccount(), createUser()]
  const limits = { conn: -1, subs: -1, data: -1, payload: -1, imports: -1, exports: -1, wildcards: true }
  const storage = { disk_storage: -1, mem_storage: -1, streams: -1, consumer: -1 }
  const signed = (key, more) =>
    encodeAccount('a', key, { limits: { ...limits, ...more } }, { signer: operator })
  const { urls } = await startNats({
    config: `operator: "${await encodeOperator('o', operator)}"
      system_account: ${system.getPublicKey()}
      resolver: MEMORY
      resolver_preload { ${system.getPublicKey()}: "${await signed(system)}"
        ${account.getPublicKey()}: "${await signed(account, storage)}" }`,
  })
  const creds = Buffer.from(fmtCreds(await encodeUser('u', user, account), user)).toString()
  const natsCreds = fileOf(`\ufeff${creds.trim().replaceAll('\n', ' \r\n')}`)
  await expectToWork({ nats: urls, natsCreds })
  const exported = await runWayloom(['export', 'town', '--nats', urls[0], '--nats-creds', natsCreds])
  expect(exported).toMatchObject({ code: 0, stdout: expect.stringContaining('<node') })
  await expect(connectNats(urls, PATIENT)).rejects.toThrow(/cannot connect.*authoriz/i)
})

testWith('nats-server')(
  'a server signs in with an nkey, and a wrong file is named but not quoted',
  async () => {
    const user = createUser()
    const { urls } = await startNats({
      config: `authorization { users: [{ nkey: ${user.getPublicKey()} }] }`,
    })
    await expectToWork({ nats: urls, natsNkey: fileOf(user.getSeed()) })
    await expect(connectNats(urls, { ...PATIENT, nkey: fileOf(createUser().getSeed()) })).rejects.toThrow(
      /authoriz/i,
    )
    for (const flag of ['nkey', 'creds', 'ca']) {
      const wrong = connectNats(urls, { [flag]: fileOf('SUHUNTER2') })
      await expect(wrong).rejects.toThrow(new RegExp(`^--nats-${flag}: \\S+ is not (?!.*HUNTER)`))
    }
    await expect(connectNats(urls, { creds: join(tempFolder(), 'lost') })).rejects.toThrow(
      /--nats-creds: ENOENT/,
    )
  },
)

testWith('nats-server', 'openssl')('a server and NATS know each other by a private CA', async () => {
  const cwd = tempFolder()
  const at = (name) => join(cwd, name)
  const issue = (name, more = '') => {
    const request = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=${name}`
    const args = `${request} -keyout ${name}.key -out ${name}.pem ${more}`.trim().split(' ')
    execFileSync('openssl', args, { cwd, stdio: 'ignore' })
  }
  issue('ca')
  for (const name of ['nats', 'wayloom'])
    issue(name, '-CA ca.pem -CAkey ca.key -addext subjectAltName=IP:127.0.0.1,DNS:localhost')
  const { urls } = await startNats({
    config: `tls { cert_file: "${at('nats.pem')}", key_file: "${at('nats.key')}", ca_file: "${at('ca.pem')}", verify: true, timeout: 30 }`,
  })
  const [ca, cert, key] = ['ca.pem', 'wayloom.pem', 'wayloom.key'].map(at)
  await expectToWork({ nats: urls, natsCa: ca, natsCert: cert, natsKey: key })
  await expect(connectNats(urls, { ...PATIENT, cert, key })).rejects.toThrow(/certificate/)
  await expect(connectNats(urls, { ca, patienceMs: 1000 })).rejects.toThrow(/--nats-cert/)
  await expect(connectNats(urls, { ca, cert })).rejects.toThrow(/go together/)
  await expect(connectNats(urls, { ca, cert, key: at('nats.key') })).rejects.toThrow(/is not the key of/)
})

testWith('nats-server')('what NATS will never allow is told at once, with what to change', async () => {
  const { urls } = await startNats({
    config: `accounts {
      few { users: [{ user: few, password: p }], jetstream { max_streams: 1 } }
      sized { users: [{ user: sized, password: p }], jetstream { max_bytes_required: true } }
      plain { users: [{ user: plain, password: p }] }
      mute { users: [{ user: mute, password: p, permissions: { publish: { deny: ">" } } }], jetstream: enabled }
    }`,
  })
  const open = async (user) => {
    const log = await openJetStreamLog(await connectNats([urls[0].replace('//', `//${user}:p@`)], PATIENT))
    onTestFinished(() => log.close())
    await log.create('town', baseOf([]).encode())
  }
  await expect(open('few')).rejects.toMatchObject({
    status: 507,
    message: expect.stringMatching(/max_streams/),
  })
  await expect(open('sized')).rejects.toThrow(/max_bytes_required/)
  await expect(open('plain')).rejects.toThrow(/Enable JetStream for the NATS account/)
  await expect(open('mute')).rejects.toThrow(/permissions/)
})

test.each([
  ['2.9.10', false, [/needs 2.10$/]],
  ['2.10.0', false, []],
  ['2.10.22', true, [/Raft log only from 2.10.23/, /needs 2.12/]],
  ['2.10.23', true, [/needs 2.12/]],
  ['2.12.0', true, []],
])('NATS %s (clustered: %s) is warned of for what it lacks', (version, clustered, warnings) => {
  expect(shortcomingsOf(version, clustered)).toEqual(warnings.map((text) => expect.stringMatching(text)))
})

testWith('nats-server')('a server logs those warnings as it connects', async () => {
  const lines = []
  const logger = pino({ level: 'warn' }, { write: (line) => lines.push(JSON.parse(line).msg) })
  await (await Nats.connect(await startNats(), logger)).close()
  expect(lines).toEqual(shortcomingsOf(natsVersion(), false))
})
