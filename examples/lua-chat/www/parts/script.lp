<script type="module">
  const $ = (selector) => document.querySelector(selector)
  const element = (tag, textContent) => Object.assign(document.createElement(tag), { textContent })
  const complain = (text) => ($('[role=alert]').textContent = text)
  const OFFLINE = 'The server does not answer.'

  async function call(method, path, body) {
    const options = { method, headers: { 'content-type': 'application/json' }, body: JSON.stringify(body) }
    const response = await fetch(`api/${path}`, options).catch(() => Promise.reject(new Error(OFFLINE)))
    const answer = response.status === 204 ? undefined : await response.json()
    if (!response.ok) throw new Error(answer.error)
    return answer
  }

  function on(selector, type, act) {
    $(selector)?.addEventListener(type, (event) => {
      event.preventDefault()
      complain('')
      act(event.target).catch((error) => complain(error.message))
    })
  }

  let lastId = 0
  async function showNewMessages() {
    for (const { id, author, text, sent } of await call('GET', `messages.lp?after=${lastId}`)) {
      if (id <= lastId) continue
      lastId = id
      const time = new Date(sent).toLocaleTimeString([], { timeStyle: 'short' })
      const message = element('article')
      message.append(element('b', author), element('time', time), element('p', text))
      $('#log').append(message)
      message.scrollIntoView()
    }
    if ($('[role=alert]').textContent === OFFLINE) complain('')
  }

  async function poll() {
    await showNewMessages().catch((error) => complain(error.message))
    setTimeout(poll, 1000)
  }

  const fields = (form) => Object.fromEntries(new FormData(form))
  on('#join', 'submit', (form) => call('POST', 'session.lp', fields(form)).then(() => location.reload()))
  on('#leave', 'click', () => call('DELETE', 'session.lp').then(() => location.reload()))
  on('#say', 'submit', async (form) => {
    await call('POST', 'messages.lp', fields(form))
    form.reset()
    await showNewMessages()
  })
  if ($('#log')) poll()
</script>
