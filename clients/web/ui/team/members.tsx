import type { VNode } from 'preact'
import { useState } from 'preact/hooks'
import type { Member } from '../../../../shared/protocol/member.ts'
import { plainWords } from '../../editing/wording.ts'
import type { Api } from '../../server/api.ts'
import { claimsOf } from '../../server/identity.ts'
import { Avatar, Button, Fault, Labelled, Note, Options, Time } from '../kit/controls.tsx'
import { Dialog, showDialog } from '../kit/dialog.tsx'
import { useAnswer } from '../kit/use-answer.ts'

const MOST_LISTED = 100
const ORDER = ['active', 'expired', 'removed']

/** Who has been invited or seen on this server, for its admins. */
export function Members({ server }: { server: Api }): VNode {
  const { answer, refusal, reload } = useAnswer<{ members: Member[] }>(server, '/v1/members')
  const provider = useAnswer<{ provider: string | null }>(server, '/v1/sign-in').answer?.provider
  const [sought, setSought] = useState('')
  const found = (answer?.members ?? [])
    .filter(({ user }) => user.toLowerCase().includes(sought.toLowerCase()))
    .sort((a, b) => ORDER.indexOf(a.status) - ORDER.indexOf(b.status))
  const open = (dialog: VNode): void => void showDialog(dialog).then(reload)
  return (
    <Dialog title="Members">
      <Fault>
        {refusal &&
          (refusal.status === 403
            ? 'Only an admin of all workspaces sees the members.'
            : plainWords(refusal))}
      </Fault>
      <input
        type="search"
        aria-label="Find a member"
        placeholder="Find a member"
        onInput={({ currentTarget }) => setSought(currentTarget.value.trim())}
      />
      <ul class="list members" aria-label="Members">
        {found.slice(0, MOST_LISTED).map((member) => (
          <li key={member.user} class={member.status}>
            <Avatar user={member.user} />
            <MemberWords member={member} />
            {provider && member.account && (
              <Button
                class="small quiet"
                onClick={() => open(<Admission server={server} provider={provider} member={member} />)}
              >
                Change
              </Button>
            )}
            {member.status !== 'removed' && member.user !== claimsOf(server.identity.token).sub && (
              <Button
                class="small danger"
                aria-label={`Remove ${member.user}`}
                onClick={() => open(<Removal server={server} user={member.user} />)}
              >
                Remove
              </Button>
            )}
          </li>
        ))}
      </ul>
      {found.length > MOST_LISTED && <Note>Type a name to find the other {found.length - MOST_LISTED}.</Note>}
      {provider && answer && (
        <footer>
          <Button onClick={() => open(<Admission server={server} provider={provider} />)}>
            Add a member
          </Button>
        </footer>
      )}
    </Dialog>
  )
}

function MemberWords({ member }: { member: Member }): VNode {
  const { user, role, workspaces, status, invitedBy, lastSeen, removedBy, removed } = member
  const where = workspaces.includes('*') ? 'all workspaces' : workspaces.join(', ')
  return (
    <span class="words">
      <bdi>{user}</bdi>
      <small>
        {role && `${role} of ${where}`}
        {invitedBy && (
          <>
            {' '}
            · invited by <bdi>{invitedBy}</bdi>
          </>
        )}
      </small>
      <small>
        {lastSeen ? (
          <>
            Last seen <Time iso={lastSeen} />
          </>
        ) : (
          'Not seen yet'
        )}
        {status === 'expired' && ' · expired'}
        {removed && (
          <>
            {' '}
            · removed by <bdi>{removedBy}</bdi>, <Time iso={removed} />
          </>
        )}
      </small>
    </span>
  )
}

function Removal({ server, user }: { server: Api; user: string }): VNode {
  return (
    <Dialog
      title={`Remove ${user}?`}
      action={{ label: 'Remove', run: () => server.post('/v1/revocations', { user }) }}
    >
      <p>They lose access to every workspace at once, and so does everyone who came by a link of theirs.</p>
      <Note>Their edits stay, and they can be invited again.</Note>
    </Dialog>
  )
}

function Admission({ server, provider, member }: { server: Api; provider: string; member?: Member }): VNode {
  const run = ({ account, role, workspaces }: Readonly<Record<string, string>>): Promise<unknown> => {
    const names = workspaces.split(/[\s,]+/).filter(Boolean)
    return server.post('/v1/members', {
      user: member?.user ?? account,
      account,
      role,
      workspaces: names.length > 0 ? names : ['*'],
    })
  }
  const roles = { editor: 'Can edit', viewer: 'Can only view', admin: 'Admin' }
  const first = member?.role ?? 'editor'
  return (
    <Dialog title={member ? `Change ${member.user}` : 'Add a member'} action={{ label: 'Save', run }}>
      <Labelled text={`Their name at ${provider}`}>
        <input
          name="account"
          required
          maxLength={255}
          autocomplete="off"
          defaultValue={member?.account ?? ''}
        />
      </Labelled>
      <Labelled text="Access">
        <select name="role">
          <Options of={{ [first]: roles[first], ...roles }} />
        </select>
      </Labelled>
      <Labelled text="Workspaces">
        <input
          name="workspaces"
          placeholder="All"
          defaultValue={member?.workspaces.filter((name) => name !== '*').join(', ')}
        />
      </Labelled>
      {member && <Note>This holds from their next sign-in.</Note>}
    </Dialog>
  )
}
