import t from 'tap'
import { shaCrypt } from '../../../dist/plugins/basic-auth/sha-crypt.js'
import { needs, run } from '../../support/programs.js'
import { serve } from '../../support/servers.js'

const passwordOf = (length) => 'pass word:'.repeat(26).slice(0, length)
const hashOf = async (flags, password) =>
  (await run('htpasswd', ['-nb', ...flags, 'u', password])).stdout.trim().slice(2)

t.test('SHA crypt agrees with htpasswd for every length', needs('htpasswd'), async (t) => {
  for (const flag of ['-2', '-5']) {
    const loop = `for password; do htpasswd -nb ${flag} -r 1000 u "$password"; done`
    const passwords = Array.from({ length: 256 }, (_, length) => passwordOf(length))
    const hashes = (await run('sh', ['-c', loop, 'sh', ...passwords])).stdout.match(/\$.*/g)
    const wrong = passwords.filter(
      (password, n) => shaCrypt(password, hashes[n].replace(/\$[^$]*$/, '')) !== hashes[n],
    )
    t.same(wrong, [], flag)
  }
})

t.test(
  'each kind of hash logs in at the lengths where its blocks end',
  needs('htpasswd', 'openssl'),
  async (t) => {
    const passwords = [...[1, 16, 32, 64, 72, 73, 128, 255].map(passwordOf), 'é'.repeat(16)]
    const users = []
    for (const password of passwords) {
      for (const flags of [['-2'], ['-5'], ['-m'], ['-s'], ['-B', '-C', '4']])
        users.push([password, await hashOf(flags, password)])
      users.push([password, (await run('openssl', ['passwd', '-1', password])).stdout.trim()])
    }
    const lines = users.map(([, hash], n) => `${n}:${hash}\n`).join('')
    const { status } = await serve(t, { pw: lines }, ({ at }) => ({ basic_auth_file: at('pw') }))
    for (const [n, [password, hash]] of users.entries())
      t.equal(await status('/', { auth: `${n}:${password}` }), 200, `${hash.slice(0, 5)} ${password.length}`)
  },
)
