import { BASE_STYLE, type HttpError, inlineSource } from '../../lib/http/index.js'
import pageStyle from './browser/console.css.js'
import SCRIPT from './browser/console.ts.js'
import type { Command } from './commands.js'
import { Markup, markup } from './markup.js'
import { argumentForm, viewForm } from './page-forms.js'
import { resultMarkup } from './page-result.js'
import type { Result } from './results.js'
import type { Screen } from './screen.js'

const STYLE = BASE_STYLE + pageStyle

export const PAGE_POLICY =
  `default-src 'none'; style-src ${inlineSource(STYLE)}; script-src ${inlineSource(SCRIPT)}; ` +
  "img-src 'self' data:; connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"

function layout({ title }: Screen, subject: string | undefined, body: Markup, refreshMs = 0): string {
  const reload = markup`<noscript><meta http-equiv="refresh" content="${Math.ceil(refreshMs / 1000)}"></noscript>`
  return markup`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${subject ? `${subject} · ${title}` : title}</title>
<link rel="icon" href="data:,">
<style>${new Markup(STYLE)}</style>
<script type="module">${new Markup(SCRIPT)}</script>
${refreshMs > 0 ? reload : ''}
${body}
</html>
`.toString()
}

function navigation({ title, listed, command, home }: Screen): Markup {
  const links = listed.map(
    ({ name }) =>
      markup`<a href="${home}${name}" aria-current="${name === command?.name ? 'page' : 'false'}">${name}</a>`,
  )
  return markup`<nav aria-label="Commands"><a class="home" href="${home}">${title}</a>${links}</nav>`
}

function badge({ changesState }: Command): Markup {
  return changesState ? markup` <span class="badge">changes state</span>` : markup``
}

function hasForm({ changesState, args = {} }: Command): boolean {
  return changesState === true || Object.keys(args).length > 0
}

function commandList({ listed, home }: Screen): Markup {
  if (listed.length === 0) return markup`<p class="note">The program has no commands to show.</p>`
  const entries = listed.map((command) => {
    return markup`<li><div><a href="${home}${command.name}">${command.name}</a>${badge(command)}
<p class="note">${command.description}</p></div>${hasForm(command) ? argumentForm(command, home, new Map()) : ''}`
  })
  return markup`<ul class="commands">${entries}</ul>`
}

export function indexPage(screen: Screen): string {
  const search = markup`<input id="find" type="search" placeholder="Find a command" aria-label="Find a command" hidden>`
  return layout(
    screen,
    undefined,
    markup`<main><header><h1>${screen.title}</h1>${search}</header>${commandList(screen)}</main>`,
  )
}

function framed(screen: Screen, command: Command, content: Markup, result?: Result): string {
  const isLive = result !== undefined && !command.changesState
  const refreshMs = isLive ? (screen.view.refreshMs ?? command.refreshMs ?? 0) : 0
  const body = markup`${navigation(screen)}
<main><h1>${command.name}${badge(command)}</h1>
<p class="note">${command.description}</p>
${hasForm(command) ? argumentForm(command, screen.home, screen.fields) : ''}
${isLive ? viewForm(screen.fields, result.kind === 'table', refreshMs) : ''}
<section id="result">${content}</section></main>`
  return layout(screen, command.name, body, refreshMs)
}

export function commandPage(screen: Screen, result: Result): string {
  return framed(screen, screen.command as Command, resultMarkup(screen, result), result)
}

export function failurePage(screen: Screen, { statusCode, message }: HttpError): string {
  const { command, suggestion, home } = screen
  const failure = markup`<p class="failure" role="alert">${message}</p>`
  if (command) {
    // Someone who follows a link to a form has done nothing wrong.
    const wantsForm = statusCode === 405 || (statusCode === 400 && screen.fields.size === 0)
    const prompt =
      statusCode === 405 && command.changesState ? 'Nothing happens until you press Run.' : message
    return framed(screen, command, wantsForm ? markup`<p class="note">${prompt}</p>` : failure)
  }
  const heading = statusCode === 404 ? 'No such command' : 'That did not work'
  const shortcut = suggestion
    ? markup`<p><a id="suggestion" href="${home}${suggestion}">Open ${suggestion}</a></p>`
    : ''
  const body = markup`${navigation(screen)}<main><h1>${heading}</h1>${failure}${shortcut}${commandList(screen)}</main>`
  return layout(screen, heading, body)
}
