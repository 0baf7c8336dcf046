import t from 'tap'
import { loggedIn } from '../support/logins.js'
import { blocksIn, follow, projectWith, read, TOP } from '../support/manual.js'
import { needs } from '../support/programs.js'
import { freePort, startCommand } from '../support/servers.js'

const README = read('README.md')

t.test('the four jobs', needs('php-cgi'), async (t) => {
  const project = projectWith(t, {
    'dist/index.html': 'app',
    '_site/about.html': 'about',
    'wordpress/index.php': '<?php echo PHP_SAPI, $_SERVER["REQUEST_URI"];',
    'Files/': '',
  })
  const answers = []
  const jobs = {
    spa: async ({ text, status }) => [await text('/orders/7'), await status('/api/orders')],
    site: ({ text }) => text('/about'),
    php: ({ text }) => text('/hello-world/'),
    share: async (client) =>
      (await loggedIn(client, 'ada', 'secret')('/a', { method: 'PUT', body: 'a' })).status,
  }
  await follow(t, README, project, {
    ports: { 3000: await freePort() },
    onServer: async (line, client) => answers.push(await jobs[/--(\w+)/.exec(line)[1]](client)),
  })
  t.same(answers, [['app', 502], 'about', 'cgi-fcgi/hello-world/', 201])
})

t.test('the programs', async (t) => {
  const programs = blocksIn(README).filter(({ language }) => language === 'js')
  t.equal(programs.length, 1)
  const page = `Save this as \`app.mjs\`:\n\n\`\`\`js\n${programs[0].code}\`\`\`\n\n\`\`\`sh\nnode app.mjs\n\`\`\`\n`
  const answers = []
  await follow(t, page, projectWith(t, { 'public/a.txt': 'file' }), {
    onServer: async (_line, { text }) => answers.push(await text('/hello'), await text('/files/a.txt')),
  })
  t.same(answers, ['Hello', 'file'])
})

t.test('npm start, in a clone', needs('npm'), async (t) => {
  t.match(README, 'npm install && npm start')
  const env = { ...process.env, MEERKAT_LISTENING_PORTS: '127.0.0.1:0' }
  const { text } = await startCommand(t, ['start'], { program: ['npm'], cwd: TOP, env })
  t.equal(await text('/README.md'), README)
})
