// Times and sizes as `timefmt` and `sizefmt` ask for them.
import { join, type Text } from './text.js'

export const DEFAULT_TIME_FORMAT = '%A, %d-%b-%Y %H:%M:%S %Z'

const DAY_MS = 86_400_000
const DAYS = 'Sunday Monday Tuesday Wednesday Thursday Friday Saturday'.split(' ')
const MONTHS = 'January February March April May June July August September October November December'.split(
  ' ',
)
const SHORTHANDS: Partial<Record<string, string>> = {
  c: '%a %b %e %T %Y',
  D: '%m/%d/%y',
  F: '%Y-%m-%d',
  h: '%b',
  r: '%I:%M:%S %p',
  R: '%H:%M',
  T: '%H:%M:%S',
  x: '%D',
  X: '%T',
}
const PADDINGS: Partial<Record<string, string>> = { '-': '', _: ' ', '0': '0' }

type Field = string | [value: number, width: number, padding?: string]

let zoneNames: Intl.DateTimeFormat | undefined

function zoneName(time: Date): string {
  zoneNames ??= new Intl.DateTimeFormat('en-US', { timeZoneName: 'short' })
  return zoneNames.formatToParts(time).find(({ type }) => type === 'timeZoneName')?.value ?? ''
}

function dayOfYear(day: Date): number {
  return Math.floor((day.getTime() - Date.UTC(day.getUTCFullYear())) / DAY_MS)
}

/** `offset` is in minutes east of Greenwich. */
function fieldsOf(time: Date, offset: number): Partial<Record<string, Field>> {
  const clock = new Date(time.getTime() + offset * 60_000)
  const [year, hour, weekday] = [clock.getUTCFullYear(), clock.getUTCHours(), clock.getUTCDay()]
  const [dayName = '', monthName = ''] = [DAYS[weekday], MONTHS[clock.getUTCMonth()]]
  const sinceMonday = (weekday + 6) % 7
  // An ISO week belongs to the year of its Thursday.
  const thursday = new Date(clock.getTime() + (3 - sinceMonday) * DAY_MS)
  const distance = Math.abs(offset)
  return {
    a: dayName.slice(0, 3),
    A: dayName,
    b: monthName.slice(0, 3),
    B: monthName,
    C: [Math.floor(year / 100), 2],
    d: [clock.getUTCDate(), 2],
    e: [clock.getUTCDate(), 2, ' '],
    g: [thursday.getUTCFullYear() % 100, 2],
    G: [thursday.getUTCFullYear(), 1],
    H: [hour, 2],
    I: [hour % 12 || 12, 2],
    j: [dayOfYear(clock) + 1, 3],
    k: [hour, 2, ' '],
    l: [hour % 12 || 12, 2, ' '],
    m: [clock.getUTCMonth() + 1, 2],
    M: [clock.getUTCMinutes(), 2],
    n: '\n',
    p: hour < 12 ? 'AM' : 'PM',
    P: hour < 12 ? 'am' : 'pm',
    s: [Math.floor(time.getTime() / 1000), 1],
    S: [clock.getUTCSeconds(), 2],
    t: '\t',
    u: [sinceMonday + 1, 1],
    U: [Math.floor((dayOfYear(clock) + 7 - weekday) / 7), 2],
    V: [Math.floor(dayOfYear(thursday) / 7) + 1, 2],
    w: [weekday, 1],
    W: [Math.floor((dayOfYear(clock) + 7 - sinceMonday) / 7), 2],
    y: [year % 100, 2],
    Y: [year, 1],
    z: (offset < 0 ? '-' : '+') + String(Math.floor(distance / 60) * 100 + (distance % 60)).padStart(4, '0'),
    '%': '%',
  }
}

/** C's `strftime` in English. An unknown field stays as it is written. */
export function formatTime(format: Text, time: Date, zone: 'local' | 'GMT' = 'local'): Text {
  const fields = fieldsOf(time, zone === 'GMT' ? 0 : -time.getTimezoneOffset())
  const fill = (template: Text): Text =>
    template.replace(/%([-_0^]?)[EO]?([a-zA-Z%])/g, (all, flag: string, letter: string) => {
      const shorthand = SHORTHANDS[letter]
      if (shorthand !== undefined) return fill(shorthand)
      // The first look at a zone's name loads much data, so it waits until a page asks.
      if (letter === 'Z') fields.Z ??= zone === 'GMT' ? zone : zoneName(time)
      const field = fields[letter] ?? all
      if (typeof field === 'string') return flag === '^' ? field.toUpperCase() : field
      const [value, width, padding = '0'] = field
      return String(value).padStart(width, PADDINGS[flag] ?? padding)
    })
  return join([fill(format)])
}

/** `abbrev` always takes four characters, so it changes to the next unit before it would need a fourth digit. */
export function formatSize(format: 'abbrev' | 'bytes', size: number): string {
  if (format === 'bytes') return String(size).replace(/\B(?=(\d{3})+$)/g, ',')
  let [value, unit] = [size, 0]
  for (; value >= 973; unit++) value /= 1024
  return value.toFixed(unit > 0 && value < 9.95 ? 1 : 0).padStart(3) + ' KMGTP'.charAt(unit)
}
