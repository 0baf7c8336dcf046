import t from 'tap'
import meerkat from 'fastify-meerkat'
import cgi from 'fastify-meerkat/cgi'
import { entry, loggedIn } from '../../support/logins.js'
import { PRINT_ENVIRONMENT, variablesIn } from '../../support/scripts.js'
import { host, serve } from '../../support/servers.js'
import { tree } from '../../support/tree.js'

t.test('the variables, and nothing that a client or the server should not pass', async (t) => {
  Object.assign(process.env, { SERVER_SECRET: 'x', MONGOOSE_CGI: 'a,b' })
  const site = await serve(
    t,
    { 'www/d/env.cgi': PRINT_ENVIRONMENT },
    { cgi_environment: 'A=1=2,SERVER_ROOT=own' },
  )
  const headers = {
    proxy: 'x',
    'x-user': 'real',
    x_user: 'forged',
    'x.user': 'forged',
    authorization: 'Bearer t',
    'content-type': 'a/b',
  }
  const big = { 'x-big': 'b'.repeat(12_000), 'x-text': Buffer.from('é').toString('latin1') }
  const { text } = await site.ask('/d/env.cgi/p%20q/?z=%41', {
    method: 'REPORT',
    body: Buffer.from('abc'),
    headers: { ...headers, ...big },
  })
  t.hasStrict(variablesIn(text), {
    GATEWAY_INTERFACE: 'CGI/1.1',
    SERVER_PROTOCOL: 'HTTP/1.1',
    SERVER_NAME: '127.0.0.1',
    SERVER_PORT: String(site.port),
    REQUEST_METHOD: 'REPORT',
    REQUEST_URI: '/d/env.cgi/p%20q/?z=%41',
    QUERY_STRING: 'z=%41',
    SCRIPT_NAME: '/d/env.cgi',
    SCRIPT_FILENAME: site.at('www/d/env.cgi'),
    PATH_INFO: '/p q/',
    PATH_TRANSLATED: `${site.root}/p q/`,
    DOCUMENT_ROOT: site.root,
    PWD: site.at('www/d'),
    CONTENT_TYPE: 'a/b',
    CONTENT_LENGTH: '3',
    HTTPS: 'off',
    HTTP_X_USER: 'real',
    HTTP_X_BIG: big['x-big'],
    HTTP_X_TEXT: 'é',
    HTTP_AUTHORIZATION: 'Bearer t',
    HTTP_PROXY: undefined,
    SERVER_SECRET: undefined,
    HOME: undefined,
    MONGOOSE_CGI: 'a,b',
    A: '1=2',
    SERVER_ROOT: 'own',
  })
  t.hasStrict(variablesIn(await site.text('/d/env.cgi')), {
    QUERY_STRING: '',
    PATH_INFO: undefined,
    CONTENT_LENGTH: undefined,
  })
})

t.test('a login that we checked reaches the script as a name only', async (t) => {
  const site = await serve(t, { 'www/env.cgi': PRINT_ENVIRONMENT, 'www/.htpasswd': entry('Zoë', 'pw') })
  const { text } = await loggedIn(site, 'Zoë', 'pw')('/env.cgi/x')
  t.hasStrict(variablesIn(text), { REMOTE_USER: 'Zoë', AUTH_TYPE: 'Digest', HTTP_AUTHORIZATION: undefined })
})

t.test('SCRIPT_NAME by every way to a script, under a prefix', async (t) => {
  const scripts = ['www/app/index.cgi', 'www/front.cgi', 'www/e\u0301.cgi', 'bin/h.cgi', 'other/v.cgi']
  const disk = tree(t, {
    ...Object.fromEntries(scripts.map((name) => [name, PRINT_ENVIRONMENT])),
    'www/app.css': 'css',
  })
  const url_rewrites = {
    '**.doc$': disk.at('bin/h.cgi'),
    '/api/': disk.at('bin/h.cgi'),
    '/bin/': disk.at('bin'),
    '@v.test': disk.at('other'),
  }
  const config = { document_root: disk.root, fallback: '/front.cgi', url_rewrites }
  const { text } = await host(t, (app) => app.register(meerkat, { config, prefix: '/p' }))
  const cases = {
    '/p/app/': ['/p/app/index.cgi'],
    '/p/post/7?x=1': ['/p/front.cgi'],
    '/p/%C3%A9.cgi/r.git/.env': ['/p/é.cgi', '/r.git/.env'],
    '/p/front.cgi/': ['/p/front.cgi', '/'],
    '/p/x/y.doc': ['/p/x/y.doc'],
    '/p/api/users/1': ['/p/api', '/users/1'],
    '/p/bin/h.cgi/a': ['/p/bin/h.cgi', '/a'],
  }
  for (const [target, [SCRIPT_NAME, PATH_INFO]] of Object.entries(cases)) {
    t.hasStrict(variablesIn(await text(target)), { SCRIPT_NAME, PATH_INFO, REQUEST_URI: target }, target)
  }
  const virtual = variablesIn(await text('/p/v.cgi', { headers: { host: 'v.test' } }))
  t.has(virtual, { SCRIPT_NAME: '/p/v.cgi', SERVER_NAME: 'v.test', DOCUMENT_ROOT: disk.at('other') })
  t.equal(await text('/p/app.css'), 'css')
})

t.test('alone, it serves scripts and nothing else', async (t) => {
  const { root } = tree(t, { 'www/index.cgi': PRINT_ENVIRONMENT, 'www/a.txt': '' })
  const { status } = await host(t, (app) => app.register(cgi, { root }))
  t.same(
    [await status('/'), await status('/index.cgi', { method: 'MKCOL' }), await status('/a.txt')],
    [200, 200, 404],
  )
})
