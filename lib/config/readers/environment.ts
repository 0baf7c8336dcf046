import { OPTION_NAMES, type Source } from '../model.js'
import { findOption, nearestOption } from '../names.js'

const PREFIX = 'MEERKAT_'
/** Kubernetes sets these for a service named meerkat. */
const OF_A_SERVICE = /^MEERKAT_(\w+_)?(SERVICE_\w+=|PORT_\d+_\w+=|PORT=(tcp|udp):)/

const variableOf = (option: string): string => PREFIX + option.toUpperCase()

/** Only the main name of each option counts. */
export function readEnvironment(variables: NodeJS.ProcessEnv): Source {
  const settings = OPTION_NAMES.map((name) => ({
    name,
    value: variables[variableOf(name)],
    location: variableOf(name),
  }))
  return { settings, faults: [], base: process.cwd(), allowsRepeats: false }
}

/** A warning for each variable that looks like ours and is not read. */
export function unreadVariables(variables: NodeJS.ProcessEnv): string[] {
  const known = OPTION_NAMES.map(variableOf)
  return Object.entries(variables)
    .filter(
      ([name, value = '']) =>
        name.startsWith(PREFIX) && !known.includes(name) && !OF_A_SERVICE.test(`${name}=${value}`),
    )
    .map(([name]) => {
      const nearest = nearestOption(name.slice(PREFIX.length))
      return `${name} is not read${nearest ? `; the nearest name is ${variableOf(findOption(nearest) ?? nearest)}` : ''}`
    })
}
