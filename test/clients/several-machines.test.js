import t from 'tap'
import { clientFor, until } from '../support/client.js'
import { davAs, lockInfo, WRITERS } from '../support/dav.js'
import { loggedIn } from '../support/logins.js'
import { findProgram, litmus, needs } from '../support/programs.js'
import { startRedis } from '../support/redis.js'
import { freePort, launch, startCommand } from '../support/servers.js'
import { tree } from '../support/tree.js'

t.test(
  'two instances behind haproxy, with state in Redis',
  needs('redis-server', 'haproxy', 'litmus'),
  async (t) => {
    const disk = tree(t, { writers: WRITERS, 'www/a': 'a', 'www/p/.htpasswd': WRITERS })
    const redis = await startRedis(t)
    const flags = [
      disk.root,
      '-p',
      '127.0.0.1:0',
      '-G',
      disk.at('writers'),
      '-state_store',
      redis.url,
      '-dav_create_parents',
      'no',
    ]
    const [one, two] = await Promise.all(
      ['one', 'two'].map((name) => startCommand(t, [...flags, '-a', disk.at(name)])),
    )

    await t.test('litmus passes through round-robin', async (t) => {
      const port = await freePort()
      const timeouts = ['connect', 'client', 'server'].map((side) => `timeout ${side} 30s`)
      const servers = [one, two].map((each, n) => `server s${n} 127.0.0.1:${each.port}`)
      disk.write({
        'haproxy.cfg': [
          'listen dav',
          'mode http',
          `bind 127.0.0.1:${port}`,
          'balance roundrobin',
          ...timeouts,
          ...servers,
          '',
        ].join('\n'),
      })
      launch(t, ['-db', '-f', disk.at('haproxy.cfg')], { program: [findProgram('haproxy')] })
      const front = clientFor(`http://127.0.0.1:${port}`)
      await until(() => front.ask('/').catch(() => false))
      t.same(await litmus(front.url, disk.dir), { passed: 104, complaints: [] })
      for (const log of ['one', 'two']) t.match(disk.read(log), '"LOCK ', `${log} took part`)
    })

    await t.test('a lock and a used header count on the other', async (t) => {
      const dav = davAs(one, 'ada')
      const token = (await dav('LOCK', '/a', {}, lockInfo())).headers['lock-token']
      t.has(await davAs(two, 'bo')('PUT', '/a', {}, 'x'), { status: 423 })
      const signed = {
        method: 'UNLOCK',
        headers: { 'lock-token': token, authorization: dav.sign('/a', 'UNLOCK') },
      }
      t.same([await two.status('/a', signed), await one.status('/a', signed)], [204, 401])
    })

    const outcomes = async () => [
      (await loggedIn(one, 'ada', 'pw')('/p/')).status,
      (await davAs(two, 'ada')('PUT', '/a', {}, 'a')).status,
      await one.status('/a'),
      await two.status('/', { method: 'PROPFIND' }),
    ]
    const recovers = () => until(async () => (await outcomes()).join() === '200,204,200,207')

    await t.test('while Redis is down or hangs, public reads go on, and all recovers', async (t) => {
      await redis.stop()
      t.same(await outcomes(), [503, 503, 200, 207])
      await redis.start()
      await recovers()
      redis.child.kill('SIGSTOP')
      t.same(await outcomes(), [503, 503, 200, 207])
      redis.child.kill('SIGCONT')
      await recovers()
      const news = () => one.output.stderr.match(/Redis is (not available|back)/g)
      await until(() => news().length >= 4)
      t.match(news(), [/not available/, /back/, /not available/, /back/])
    })
  },
)
