import { existsSync } from 'node:fs'
import type { Chosen, Config, ConfigInput, Source } from './model.js'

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
  php: {
    fastcgi: '**.php$=php',
    fallback: '/index.php',
    // Templates and includes hold PHP too.
    refused_script_pattern: '**.phtml$|**.inc$',
    enable_directory_listing: false,
    enable_webdav: false,
    enable_compression: true,
  },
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

const locationOf = (preset: Preset): string => `preset ${preset}`

export function presetSource(preset: Preset, base: string): Source {
  const settings = Object.entries<unknown>(PRESETS[preset]).map(([name, value]) => ({
    name,
    value,
    location: locationOf(preset),
  }))
  return { settings, faults: [], base, allowsRepeats: false }
}

/** A folder of PHP pages need not have a front controller. A fallback that the user names must exist. */
export function dropAbsentFallback(config: Partial<Config>, chosen: Chosen): void {
  if (chosen.get('fallback')?.location !== locationOf('php')) return
  if (existsSync(`${config.document_root ?? ''}${config.fallback ?? ''}`)) return
  delete config.fallback
  chosen.delete('fallback')
}
