// Several sites with presets: repeated replies, a share with rights and zips, metrics, and HTTP/2.
import assert from 'node:assert/strict'
import { once } from 'node:events'
import fs from 'node:fs'
import http2 from 'node:http2'
import { certify } from '../support/certificates.js'
import { sleep, until } from '../support/client.js'
import { accepting, SOURCE } from '../support/encodings.js'
import { tree } from '../support/tree.js'
import { abort, HANDLER, pick, start, succeeds } from './habits.js'

const CONFIG = {
  listening_ports: '127.0.0.1:0,127.0.0.1:0s',
  ssl_certificate: 'site.pem',
  enable_http2: true,
  access_log_file: 'log',
  access_log_format: 'json',
  error_log_file: 'errors',
  health_path: '/healthz',
  metrics_path: '/metrics',
  file_cache_size: '1m',
  sites: [
    { prefix: '/h', handlers: '/=h.mjs' },
    { prefix: '/app', preset: 'spa', document_root: 'app', portable_etags: true },
    {
      prefix: '/share',
      preset: 'share',
      document_root: 'www',
      auth: 'ada:pw',
      rights: { '/': { '*': 'read' }, '/home/:user/': { ':user': 'write' }, '/inbox/': { '*': 'drop' } },
    },
  ],
}
const HOT = ['/app/', '/app/a.js', '/app/changing.js', '/app/deep/link']
const LARGE = ['/share/large', '/share/?download=zip']
const any = () => Math.random().toString(36).slice(2)

async function overHttp2(url) {
  const session = http2.connect(url, { rejectUnauthorized: false }).on('error', () => {})
  const ask = (path) => session.request({ ':path': path }).on('error', () => {})
  const [dropped, whole] = [ask(pick(LARGE)), ask(pick(HOT)).resume()]
  const [headers] = await once(whole, 'response')
  assert.equal(headers[':status'], 200)
  await sleep(Math.random() * 15)
  if (Math.random() < 0.5) dropped.close(http2.constants.NGHTTP2_CANCEL)
  session.destroy()
}

export default async function sites(scope) {
  const disk = tree(scope, {
    'site.json': JSON.stringify(CONFIG),
    'h.mjs': HANDLER,
    'app/index.html': SOURCE,
    'app/a.js': SOURCE,
    'app/changing.js': SOURCE,
    'app/data/.htaccess': 'Require all denied',
    'app/data/a': '',
    'www/large': Buffer.alloc(8 << 20),
    'www/inbox/': '',
  })
  await certify(disk, 'site')
  const site = await start(scope, disk.at('site.json'))
  const [tlsUrl] = await until(() => site.output.stdout.match(/https:\/\/[^/\s]+/))
  const asAda = (method, path, body) => succeeds(site.ask(path, { auth: 'ada:pw', method, body }))

  const actionsFor = (lane) => [
    () =>
      succeeds(
        site.ask(
          `${pick(HOT)}?${any()}`,
          accepting(pick(['br', 'gzip']), { connection: 'keep-alive', host: any() }),
        ),
      ),
    () => succeeds(site.ask(`/app/${any()}`, { headers: { connection: 'keep-alive' } })),
    () => succeeds(site.ask(pick(['/healthz', '/metrics', '/share/']))),
    () => abort(site, `GET ${pick([...HOT, ...LARGE])} HTTP/1.1\r\nHost: a\r\n\r\n`.repeat(pick([1, 3]))),
    () => abort(site, `PUT /share/inbox/${any()} HTTP/1.1\r\nHost: a\r\nContent-Length: 9\r\n\r\nx`),
    () => overHttp2(tlsUrl),
    async () => assert.equal(await site.status('/app/data/a'), 404),
    () => {
      disk.write({ next: SOURCE + any() })
      fs.renameSync(disk.at('next'), disk.at('app/changing.js'))
    },
    async () => {
      const folder = `/share/home/ada/${lane}/`
      await asAda('PUT', `${folder}${any()}.php`, Buffer.alloc(pick([9, 200_000])))
      await asAda('GET', `${folder}?download=zip`)
      await asAda('DELETE', folder)
    },
  ]
  return { disk, site, actionsFor }
}
