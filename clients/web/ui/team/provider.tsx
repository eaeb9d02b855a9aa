import type { VNode } from 'preact'
import { useMemo, useState } from 'preact/hooks'
import { Refusal } from '../../../sdk/index.ts'
import { goToProvider } from '../../server/provider.ts'
import { serverAs } from '../../server/sign-in.ts'
import { Button, Fault } from '../kit/controls.tsx'
import { useAnswer } from '../kit/use-answer.ts'

/** Nothing on a server that has no sign-in provider. */
export function ProviderButton(): VNode | null {
  const server = useMemo(() => serverAs({ user: '' }), [])
  const provider = useAnswer<{ provider: string | null }>(server, '/v1/sign-in').answer?.provider
  const [fault, setFault] = useState('')
  const go = (): Promise<void> =>
    goToProvider().catch((error: unknown) => {
      if (!(error instanceof Refusal)) throw error
      setFault(error.message)
    })
  if (!provider) return null
  return (
    <>
      <Button class="primary" onClick={go}>
        Sign in with {provider}
      </Button>
      <Fault>{fault}</Fault>
    </>
  )
}
