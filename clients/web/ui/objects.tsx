import type { ComponentChildren, VNode } from 'preact'
import { useMemo, useState } from 'preact/hooks'
import type { Pictured } from '../../../shared/presets/index.ts'
import type { Feature, Id } from '../../sdk/index.ts'
import { geometryName } from '../editing/wording.ts'
import { useMap, useWorkspace } from './context.ts'
import { Entry, type Parent } from './kit/controls.tsx'
import { Icon, type IconName } from './kit/icons.tsx'

/** An icon that the server has, and otherwise the children. One from elsewhere on the web is not fetched. */
export function PresetIcon({ of: { icon }, children }: Parent & { of: Pictured }): ComponentChildren {
  const { api } = useWorkspace()
  const [missing, setMissing] = useState<string>()
  if (!icon || icon === missing || /^https?:/i.test(icon)) return children
  const src = api.link(`/presets/icons/${icon.split('/').map(encodeURIComponent).join('/')}`)
  return <img class="picture" loading="lazy" src={src} alt="" onError={() => setMissing(icon)} />
}

export function GeometryIcon({ feature }: { feature: Feature }): VNode {
  return (
    <span class="picture plain">
      <Icon name={geometryName(feature).toLowerCase() as IconName} />
    </span>
  )
}

export function Picture({ feature }: { feature: Feature }): VNode {
  const { forms } = useWorkspace()
  return (
    <PresetIcon of={forms.presetOf(feature) ?? {}}>
      <GeometryIcon feature={feature} />
    </PresetIcon>
  )
}

/** An entry that goes to an object. `known` stands in for it while it is not loaded. */
export function ObjectEntry({ id, known }: { id: Id; known?: Feature }): VNode {
  const workspace = useWorkspace()
  const { forms } = workspace
  const feature = useMap().get(id) ?? known
  // Long lists are made of these, and most changes to the map concern none of them.
  return useMemo(() => {
    const go = (): unknown => workspace.reveal([id])
    if (!feature)
      return <Entry title={id} detail="Not loaded" picture={<span class="picture plain" />} onClick={go} />
    const [label, kind] = [forms.labelOf(feature), forms.kindOf(feature)]
    return (
      <Entry
        title={label}
        detail={label === kind ? id : kind}
        picture={<Picture feature={feature} />}
        onClick={go}
      />
    )
  }, [id, feature, forms.catalogue])
}
