import { Readable } from 'node:stream'
import { json } from 'node:stream/consumers'
import { Base } from '../../../shared/base/base.ts'
import type { Issue } from '../../../shared/validation/issue.ts'
import { parseTarget } from '../../gateway/router.ts'
import type { Service } from '../../runtime/service.ts'
import { fileReader } from '../../upstream/files.ts'
import { createUpstream } from '../../upstream/index.ts'
import type { OpenIssues } from '../../upstream/publish-routes.ts'
import { checkName } from '../../workspaces/names.ts'
import { readBase } from '../../workspaces/read-file.ts'
import { zlib } from '../../workspaces/zlib.ts'
import type { Parts } from '../parts.ts'
import { VERSION } from '../version.ts'

export function start({ context, config, gateway }: Parts): Service {
  const settings = {
    api: config.upstream,
    replication: config.replication,
    clientId: config.upstreamClientId,
    pullEverySeconds: config.pullEvery,
    product: `Wayloom ${VERSION}`,
  }
  const read = fileReader(zlib, async (bytes, limit) => Base.decode((await readBase(bytes, limit, {})).bytes))
  // Issues are asked for through their route, since validation may run on another server.
  const openIssues: OpenIssues = async (name, { user, signal }) => {
    const target = parseTarget(`/v1/workspaces/${name}/issues`)
    const call = { ...target, method: 'GET', headers: {}, user, signal, stream: Readable.from([]) }
    const local = await gateway.dispatch(call)
    const reply = local.route ? local : await gateway.fallback?.(call)
    if (!reply || 'json' in reply || (reply.status ?? 200) !== 200) return null
    const body = reply.body instanceof Uint8Array ? [reply.body] : reply.body
    return ((await json(Readable.from(body))) as { issues: Issue[] }).issues
  }
  return createUpstream(context, settings, { read, checkName }, openIssues)
}
