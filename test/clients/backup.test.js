import fs from 'node:fs'
import t from 'tap'
import { namesIn } from '../support/dav.js'
import { needs, run } from '../support/programs.js'
import { startCommand } from '../support/servers.js'
import { tree } from '../support/tree.js'

const PROJECT = {
  'project/index.php': '<?php echo 1;',
  'project/public/index.html': '<p>é',
  'project/public/app.js.gz': 'not gzip',
  'project/.env': 'KEY=1',
  'project/.gitignore': '.env',
  'project/data/.htaccess': 'Require all denied',
  'project/data/R&D #1?.txt': 'awkward',
  'project/cgi-bin/a.pl': '#!/usr/bin/perl',
}

/** WebDAV gives dates in whole seconds. */
const filesIn = (folder) =>
  namesIn(folder)
    .map((name) => [name, fs.statSync(`${folder}/${name}`)])
    .filter(([, stats]) => stats.isFile())
    .map(([name, { mtimeMs }]) => [
      name,
      fs.readFileSync(`${folder}/${name}`, 'hex'),
      Math.floor(mtimeMs / 1000),
    ])

t.test('rclone backs up and restores a git checkout', needs('rclone', 'git'), async (t) => {
  const disk = tree(t, PROJECT)
  const git = (cwd, ...args) =>
    run('git', ['-c', 'user.name=test', '-c', 'user.email=test@example.test', ...args], { cwd: disk.at(cwd) })
  for (const step of [
    ['init', '--template='],
    ['add', '.'],
    ['commit', '-m', 'Test'],
  ])
    await git('project', ...step)
  for (const [at, [name]] of filesIn(disk.at('project')).entries())
    fs.utimesSync(disk.at(`project/${name}`), 0, 1.5e9 + at)

  const site = await startCommand(t, [
    disk.root,
    '--share',
    '--upload',
    '--auth',
    'ada:secret',
    '-p',
    '127.0.0.1:0',
  ])
  const password = (await run('rclone', ['obscure', 'secret'])).stdout.trim()
  const remote = [
    '--webdav-url',
    site.url,
    '--webdav-vendor',
    'owncloud',
    '--webdav-user',
    'ada',
    `--webdav-pass=${password}`,
  ]
  const sync = async (from, to) => {
    const { stderr } = await run('rclone', ['sync', '-v', '--config', '', ...remote, from, to], {
      cwd: disk.dir,
      env: { PATH: process.env.PATH, HOME: disk.dir },
    })
    return [...stderr.matchAll(/INFO {2}: (.*): Copied/g)].map(([, name]) => name)
  }
  t.equal((await sync('project', ':webdav:backup')).length, filesIn(disk.at('project')).length)
  t.same(await sync('project', ':webdav:backup'), [], 'a second run sends nothing')
  disk.write({ 'project/.env': 'KEY=2' })
  t.same(await sync('project', ':webdav:backup'), ['.env'], 'an edit of the same size is sent')

  await sync(':webdav:backup', 'restored')
  t.same(filesIn(disk.at('restored')), filesIn(disk.at('project')))
  await t.resolves(git('restored', 'fsck', '--strict'))
})
