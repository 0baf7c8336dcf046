import fs from 'node:fs'
import t from 'tap'
import { loadConfig } from 'fastify-meerkat'
import { findProgram, needs } from '../../support/programs.js'
import { HEAD, sh } from '../../support/scripts.js'
import { serve } from '../../support/servers.js'
import { link } from '../../support/tree.js'

const PERL = 'print "A: b\\n\\n", 6 * 7, $^W;'

t.test('the #! line is read by the server', needs('perl'), async (t) => {
  const files = {
    'www/crlf.cgi': `#!/usr/bin/perl -w \r\n${PERL}\r\n`,
    'www/bom.cgi': `\ufeff#! /usr/bin/env perl\n${PERL}`,
    'www/bare.PL': PERL,
    'www/source.txt': link('bare.PL'),
  }
  const { text } = await serve(t, files)
  t.same(
    await Promise.all(['crlf.cgi', 'bom.cgi', 'bare.PL', 'source.txt'].map((name) => text(`/${name}`))),
    ['421', '420', '420', '420'],
  )
})

t.test('interpreters by pattern', needs('perl'), async (t) => {
  const files = {
    'www/a.x': `#!/absent\n${HEAD}; printf sh`,
    'www/b.y': PERL,
    'www/c.z': sh(`${HEAD}; printf own`),
  }
  const { text } = await serve(t, files, {
    cgi_pattern: 'glob:*.{x,y,z}',
    cgi_interpreter: { '**.x$': 'sh', '**.y$': findProgram('perl') },
  })
  t.same([await text('/a.x'), await text('/b.y'), await text('/c.z')], ['sh', '420', 'own'])
  await t.rejects(
    loadConfig({ I: 'no-such-program' }),
    /cgi_interpreter: there is no program "no-such-program"/,
  )
})

t.test('a failure gets 500 or 502, and only the log has the cause and the cure', async (t) => {
  const cases = {
    'absent.cgi': ['#!/no/such/program\n', 500, /cannot start "\/no\/such\/program": it is not installed/],
    'plain.cgi': ['echo hi\n', 500, /names no interpreter: give it a #! line/],
    'wide.cgi': [Buffer.from('\ufeff#!/bin/sh', 'utf16le'), 500, /UTF-16: save it as UTF-8/],
    'binary.cgi': [fs.readFileSync('/bin/true'), 500, /give it the execute bit/],
    'exit.cgi': [sh('echo oops >&2; exit 3'), 502, /exit.cgi: it exited with status 3 with no output/],
    'html.cgi': [sh('echo "<p>hi"'), 502, /"<p>hi" is not a header; a script must first print its headers/],
    'crlf.cgi': [sh('if true; then\necho\nfi').replaceAll('\n', '\r\n'), 502, /save the script with LF/],
    'status.cgi': [sh("printf 'Status: 99\\n\\n'"), 502, /the status "99" is not a code/],
    'endless.cgi': [sh('yes "A: b"'), 502, /the head is longer than 16384 bytes/],
  }
  const site = await serve(
    t,
    Object.fromEntries(Object.entries(cases).map(([name, [content]]) => [`www/${name}`, content])),
  )
  for (const [name, [, status, cause]] of Object.entries(cases)) {
    const answer = await site.ask(`/${name}`)
    t.same([answer.status, answer.text.includes(site.dir)], [status, false], name)
    await site.logged(cause)
  }
  await site.logged(/exit.cgi: oops/)
})

t.test('php in place of php-cgi', needs('php'), async (t) => {
  const site = await serve(t, { 'www/a.php': '<?php echo "hi";' }, { cgi_interpreter: 'php' })
  t.equal(await site.status('/a.php'), 502)
  t.ok(await site.logged(/use php-cgi instead/))
})

t.test('with an engine off, its files get 403', async (t) => {
  const { status } = await serve(
    t,
    { 'www/a.PHP': '', 'www/a.shtml': '', 'www/d/index.php': '' },
    { enable_cgi: false, enable_ssi: false },
  )
  t.same(await Promise.all(['/a.PHP', '/a.shtml', '/d/'].map((target) => status(target))), [403, 403, 403])
})
