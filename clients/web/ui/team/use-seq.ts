import { useEffect, useState } from 'preact/hooks'
import { useWorkspace } from '../context.ts'

const LOOK_MS = 500

/** The `seq` of the last event that the page has heard of. It is polled, since many events change no loaded object. */
export function useSeq(): number {
  const { map } = useWorkspace()
  const [seq, setSeq] = useState(map.seq)
  useEffect(() => {
    const timer = setInterval(() => setSeq(map.seq), LOOK_MS)
    return () => clearInterval(timer)
  }, [])
  return seq
}
