import { OPTION_NAMES, type Source } from '../model.js'

/** Only main names count: Kubernetes, for one, sets MEERKAT_PORT for a service of that name. */
export function readEnvironment(variables: NodeJS.ProcessEnv): Source {
  const settings = OPTION_NAMES.map((name) => {
    const variable = `MEERKAT_${name.toUpperCase()}`
    return { name, value: variables[variable], location: variable }
  })
  return { settings, faults: [], base: process.cwd(), allowsRepeats: false }
}
