import assert from 'node:assert/strict'
import fc from 'fast-check'
import t from 'tap'
import { loadConfig } from 'fastify-meerkat'
import { parseArguments } from '../../../dist/lib/scripts/index.js'
import { holds, madeOf } from '../../support/property.js'
import { HEAD, sh } from '../../support/scripts.js'
import { runCommand, serve } from '../../support/servers.js'
import { tree } from '../../support/tree.js'

t.test('cgi_interpreter_args go to cgi_interpreter, before the script', async (t) => {
  const files = { 'www/a.sh.cgi': '', 'www/own.cgi': sh(`${HEAD}; echo $#`) }
  const site = await serve(t, files, {
    cgi_interpreter: '**.sh.cgi$=sh',
    cgi_interpreter_args: `-c 'echo Status: 200; echo; printf "%s|" "$@"' sh "a b" $HOME`,
  })
  t.same(
    [await site.text('/a.sh.cgi'), await site.text('/own.cgi')],
    [`a b|$HOME|${site.at('www/a.sh.cgi')}|`, '0\n'],
  )
})

t.test('faults in them are named', async (t) => {
  await t.rejects(
    loadConfig({ cgi_interpreter_args: "-d 'a" }),
    /cgi_interpreter_args: a quote is not closed/,
  )
  await t.rejects(loadConfig({ cgi_interpreter_args: ['a\0'] }), /cannot be an argument/)
  const { stdout } = await runCommand(t, ['check', tree(t).root, '--cgi-interpreter-args=-n'])
  t.match(stdout, /cgi_interpreter_args has no effect/)
})

t.test('the parser', async (t) => {
  const words = fc.array(madeOf(['a', ' ', '"', "'", '\\', '$', ',', '\n']))
  await holds(t, 'gives back quoted words, and keeps a list as it is', [words], (list) => {
    const quoted = list.map((word) => `'${word.replaceAll("'", `'"'"'`)}'`).join(' ')
    assert.deepEqual([parseArguments(quoted), parseArguments(list)], [list, list])
  })
})
