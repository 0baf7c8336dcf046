/** Runs in the browser, and speaks WebDAV like any other client. */
export const SCRIPT = String.raw`
{
  const byId = (id) => document.getElementById(id)
  const make = (tag, properties) => Object.assign(document.createElement(tag), properties)
  const dialog = document.querySelector('dialog')
  // Not the page's own address, which may hold a name and password.
  const here = location.origin + location.pathname
  const urlOf = (path) => here + path.split('/').map(encodeURIComponent).join('/')
  const REASONS = { 0: 'The connection was lost.', 401: 'You need to log in.', 412: 'That name is taken.', 423: 'It is locked.' }

  function send(method, url, { headers = {}, body, onStart } = {}) {
    return new Promise((resolve) => {
      const request = new XMLHttpRequest()
      request.open(method, url)
      request.responseType = 'json'
      for (const pair of Object.entries({ Accept: 'application/json', ...headers })) request.setRequestHeader(...pair)
      request.onloadend = () => resolve(request)
      onStart?.(request)
      request.send(body)
    })
  }

  function succeeded(name, { status, statusText, response }) {
    if (status >= 200 && status < 300) return true
    byId('problem').hidden = false
    byId('problem').append(name + ': ' + (REASONS[status] ?? response?.message ?? statusText) + '\n')
    return false
  }

  function ask(question, action, text) {
    byId('question').textContent = question
    byId('confirm').textContent = action
    Object.assign(byId('answer'), { hidden: text === undefined, value: text ?? '' })
    dialog.returnValue = ''
    dialog.showModal()
    byId('answer').setSelectionRange(0, text?.lastIndexOf('.') > 0 ? text.lastIndexOf('.') : 999)
    return new Promise((resolve) => {
      dialog.onclose = () => resolve(dialog.returnValue === 'yes' && (text === undefined || byId('answer').value.trim()))
    })
  }
  byId('cancel').onclick = () => dialog.close()
  byId('confirm').onclick = () => dialog.close('yes')
  byId('answer').onkeydown = (event) => {
    if (event.key !== 'Enter' || event.isComposing) return
    event.preventDefault()
    dialog.close('yes')
  }

  async function askName(question, action, text) {
    const name = await ask(question, action, text)
    return name && (name.includes('/') || /^\.\.?$/.test(name)) ? askName('A name cannot be . or .. or hold a slash.', action, name) : name
  }

  /** Shows the folder as it is now, and keeps any problem on the screen. */
  function reload() {
    sessionStorage.setItem(here, byId('problem').textContent)
    location.reload()
  }
  byId('problem').textContent = sessionStorage.getItem(here)
  byId('problem').hidden = !byId('problem').textContent
  sessionStorage.removeItem(here)

  async function change(name, ...request) {
    byId('problem').replaceChildren()
    if (succeeded(name, await send(...request))) reload()
  }

  async function uploadOne(path, file, label) {
    const bar = make('progress', { max: file.size || 1, value: 0 })
    const stop = make('button', { textContent: 'Cancel' })
    const row = make('li')
    row.append(make('span', { textContent: label }), bar, stop)
    byId('uploads').append(row)
    let isCancelled = false
    const onStart = (request) => {
      request.upload.onprogress = ({ loaded }) => (bar.value = loaded)
      stop.onclick = () => ((isCancelled = true), request.abort())
    }
    // Asking first means that a large file is not sent only to be refused.
    const isNew = (await send('PROPFIND', urlOf(path), { headers: { Depth: '0' } })).status !== 207
    if (isNew || (await ask('Replace "' + path + '"?', 'Replace'))) {
      const answer = await send('PUT', urlOf(path), { body: file, headers: isNew ? { 'If-None-Match': '*' } : {}, onStart })
      if (!isCancelled) succeeded(path, answer)
    }
    row.remove()
    return !isCancelled
  }

  let uploads = Promise.resolve()
  let batchesLeft = 0
  function upload(found) {
    if (batchesLeft++ === 0) byId('problem').replaceChildren()
    uploads = uploads.then(async () => {
      // This changes nothing, and has the browser log in before it sends any file.
      const login = await send('MKCOL', here)
      const items = login.status === 405 || succeeded('Upload', login) ? await found : []
      for (const [number, [path, file]] of items.entries()) {
        const label = path + (items.length > 1 ? ' (' + (number + 1) + ' of ' + items.length + ')' : '')
        if (!file) await send('MKCOL', urlOf(path)).then((answer) => answer.status === 405 || succeeded(path, answer))
        else if (!(await uploadOne(path, file, label))) break
      }
    }).catch((error) => succeeded('Upload', { statusText: error.message })).then(() => --batchesLeft === 0 && reload())
  }

  async function contentsOf(entry) {
    const path = entry.fullPath.slice(1)
    if (entry.isFile) return [[path, await new Promise((...settle) => entry.file(...settle))]]
    const items = [[path]]
    const reader = entry.createReader()
    for (let some; (some = await new Promise((...settle) => reader.readEntries(...settle))).length > 0; ) {
      for (const inner of some) items.push(...(await contentsOf(inner)))
    }
    return items
  }

  const named = (files) => [...files].map((file) => [file.name, file])
  byId('upload').onclick = () => byId('picker').click()
  byId('picker').onchange = ({ target }) => upload(named(target.files))
  addEventListener('dragover', (event) => {
    if (!event.dataTransfer.types.includes('Files')) return
    event.preventDefault()
    document.body.classList.add('dropping')
  })
  addEventListener('dragleave', (event) => event.relatedTarget || document.body.classList.remove('dropping'))
  addEventListener('drop', (event) => {
    event.preventDefault()
    document.body.classList.remove('dropping')
    const entries = [...event.dataTransfer.items].map((item) => item.webkitGetAsEntry()).filter(Boolean)
    upload(entries.length > 0 ? Promise.all(entries.map(contentsOf)).then((lists) => lists.flat()) : named(event.dataTransfer.files))
  })
  addEventListener('beforeunload', (event) => batchesLeft > 0 && event.preventDefault())

  byId('new-folder').onclick = async () => {
    const name = await askName('Name of the new folder', 'Create', '')
    if (name) await change(name, 'MKCOL', urlOf(name))
  }

  function addActions(row) {
    const href = row.querySelector('a').getAttribute('href')
    const name = decodeURIComponent(href.replace(/\/$/, ''))
    const button = (text, onclick) => make('button', { textContent: text, ariaLabel: text + ' ' + name, onclick })
    const cell = row.appendChild(make('td', { className: 'actions' }))
    cell.append(
      button('Rename', async () => {
        const next = await askName('New name for "' + name + '"', 'Rename', name)
        if (next && next !== name) await change(next, 'MOVE', here + href, { headers: { Destination: urlOf(next), Overwrite: 'F' } })
      }),
      button('Delete', async () => {
        const question = 'Delete "' + name + '"' + (href.endsWith('/') ? ' and everything in it?' : '?')
        if (await ask(question, 'Delete')) await change(name, 'DELETE', here + href)
      }),
    )
  }
  const onScreen = new IntersectionObserver((changes) => {
    for (const { target } of changes.filter((each) => each.isIntersecting)) {
      onScreen.unobserve(target)
      for (const row of target.rows) addActions(row)
    }
  }, { rootMargin: '100%' })
  for (const batch of document.querySelectorAll('.entries')) onScreen.observe(batch)
  document.body.classList.add('writable')
  byId('tools').hidden = false
}
`
