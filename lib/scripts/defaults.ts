/** In the order in which the engines are asked. */
export const DEFAULT_PATTERNS = {
  lua: '**.lp$',
  cgi: '**.cgi$|**.pl$|**.php$',
  ssi: '**.shtml$|**.shtm$',
}

export const DEFAULT_LIMITS = { timeoutMs: 60_000, maxProcesses: 50 }
