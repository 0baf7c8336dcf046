import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'

export const link = (target) => ({ target })

/** A scratch folder, itself with an awkward name, that is removed after the test. `www` is the usual root. */
export function tree(t, files = {}) {
  const dir = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'meer kät-')))
  fs.chmodSync(dir, 0o755)
  t.teardown(() => fs.rmSync(dir, { recursive: true, force: true }))
  const at = (name) => path.join(dir, name)
  const write = (more) => {
    for (const [name, content] of Object.entries(more)) {
      fs.mkdirSync(name.endsWith('/') ? at(name) : path.dirname(at(name)), { recursive: true })
      if (content.target) fs.symlinkSync(content.target, at(name))
      else if (!name.endsWith('/')) fs.writeFileSync(at(name), content)
    }
  }
  write({ 'www/': '', ...files })
  return {
    dir,
    root: at('www'),
    at,
    write,
    read: (name) => fs.readFileSync(at(name), 'utf8'),
    has: (name) => fs.existsSync(at(name)),
  }
}

export const AWKWARD_NAMES = [
  '50%.txt',
  'x y.txt',
  'x%20y.txt',
  'R&D #1?.txt',
  '<b>"quoted\'.txt',
  'back\\slash.txt',
  'line\nbreak.txt',
  'a+b;c=d,e.txt',
  'javascript:alert(1)',
  '..b',
  ' padded ',
  '資料 🦊.txt',
]

export const urlOf = (name) => `/${name.split('/').map(encodeURIComponent).join('/')}`
