import type { Config, ConfigInput, Source } from './model.js'

export type Preset = NonNullable<Config['preset']>

const SITE: ConfigInput = {
  enable_cgi: false,
  enable_ssi: false,
  enable_lua: false,
  enable_directory_listing: false,
  enable_webdav: false,
  clean_urls: true,
  enable_compression: true,
  error_pages: '404.html',
  revalidate_files: true,
}

export const PRESETS: Record<Preset, ConfigInput> = {
  site: SITE,
  spa: { ...SITE, fallback: '/index.html', revalidate_pages: true },
  share: {
    plain_files: true,
    enable_directory_listing: true,
    enable_webdav: true,
    enable_archives: true,
    enable_compression: true,
    max_body_size: '1024t',
    max_login_failures: 10,
  },
}

/** On a loaded config. If its preset were applied again, what the user has turned off would come back. */
export const APPLIED_PRESET = Symbol('meerkat.appliedPreset')

export function presetSource(preset: Preset, base: string): Source {
  const settings = Object.entries<unknown>(PRESETS[preset]).map(([name, value]) => ({
    name,
    value,
    location: `preset ${preset}`,
  }))
  return { settings, faults: [], base, allowsRepeats: false }
}
