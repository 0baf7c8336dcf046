import { checkLogin, Gate, type Grant, type Level } from '../../lib/auth/index.js'
import type { FileEntry } from '../../lib/files/index.js'
import { forbidden, type HttpError, isBelow } from '../../lib/http/index.js'
import type { Site, Target, Visit } from '../../lib/site/index.js'
import { type Client, decide, type Decision, lower } from './decision.js'
import { OWNER, type Rule } from './rules.js'

/** For a path that lies outside the prefix of the rules. */
const UNRESTRICTED: Decision = { level: 'write' }

/** The rules of one site, applied to the client of one request. */
export class ClientGrant implements Grant {
  readonly site: Site
  readonly client: Client
  readonly #rules: readonly Rule[]
  readonly #visit: Visit

  constructor(site: Site, rules: readonly Rule[], visit: Visit, client: Client) {
    this.site = site
    this.client = client
    this.#rules = rules
    this.#visit = visit
  }

  /** By the URL, and by every other URL that leads to the same file. */
  ofTarget(target: Target): Decision {
    return this.#lowest(this.#visit.site?.aliases.pathsOf(target) ?? [target.path], false)
  }

  /** By this one name of a file. */
  ofAlias(file: FileEntry): Decision {
    return this.#lowest(this.#pathsOf(file), false)
  }

  levelOf(file: FileEntry, isDeep: boolean): Level {
    const aliases = this.#visit.site?.aliases.ofFile(file) ?? []
    return this.#lowest(
      aliases.flatMap((alias) => this.#pathsOf(alias)),
      isDeep,
    ).level
  }

  async refuse(): Promise<HttpError> {
    const { users } = Gate.of(this.site)
    const { user, home } = this.client
    const challenge =
      user === undefined && users.length > 0 ? await checkLogin(this.#visit.request, users) : undefined
    const own = this.#rules.find(({ levels }) => levels.has(OWNER))?.prefix
    const hint = home !== undefined && own ? ` Your own folder is ${own.replace(OWNER, () => home)}.` : ''
    return challenge ?? forbidden(`You have no right to do this here.${hint}`)
  }

  #lowest(paths: readonly string[], isDeep: boolean): Decision {
    const { site } = this
    let lowest = UNRESTRICTED
    for (const path of paths) {
      const isInside = isBelow(site.mount, path)
      // A folder above the prefix holds all that the rules cover.
      if (isInside || (isDeep && isBelow(path.replace(/\/$/, ''), site.mount)))
        lowest = lower(
          decide(this.#rules, this.client, isInside ? site.localPath(path) : '/', isDeep),
          lowest,
        )
    }
    return lowest
  }

  #pathsOf(file: FileEntry): string[] {
    const { site: serving, target } = this.#visit
    if (!serving || !target) return []
    const mount = serving.mountIn(target.path)
    const names = [...(file.root === serving.root ? [file.name] : []), ...serving.aliases.urlNamesOf(file)]
    if (names.length > 0) return names.map((name) => mount + name)
    // A rewrite with wildcards gives its files no fixed URL, but this request shows one.
    const top = target.file
    const isInTarget = file.root === top.root && `${file.name}/`.startsWith(`${top.name}/`)
    return isInTarget ? [target.filePath.replace(/\/$/, '') + file.name.slice(top.name.length)] : []
  }
}
