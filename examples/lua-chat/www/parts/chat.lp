<?
-- What all pages share. mg.include gives them the table that this page returns.
local request = mg.request_info
local db = assert(sqlite3.open('chat.db'))
local chat = { SESSION_SECONDS = 7 * 24 * 3600 }

assert(db:exec [[
  create table if not exists sessions (token text primary key, name text not null, expires integer not null);
  create table if not exists messages (
    id integer primary key autoincrement,
    author text not null,
    text text not null,
    sent text not null default (strftime('%Y-%m-%dT%H:%M:%SZ'))
  );
]] == sqlite3.OK, db:errmsg())

-- Runs a statement, and gives the first value of its first row.
function chat.query(sql, ...)
  local statement <close> = assert(db:prepare(sql), db:errmsg())
  statement:bind_values(...)
  local first
  for value in statement:urows() do first = first or value end
  return first
end

-- Sends JSON and ends the page.
function chat.answer(status, json, header)
  mg.write('HTTP/1.1 ', status, '\nContent-Type: application/json\nCache-Control: no-store\n')
  mg.write(header and header .. '\n' or '', '\n', json)
  os.exit()
end

function chat.refuse(status, reason, header)
  chat.answer(status, chat.query("select json_object('error', ?)", reason), header)
end

-- A text from the JSON body. A form on another site cannot send that type.
function chat.field(name, max_length)
  if not (request.http_headers['Content-Type'] or ''):find('^application/json') then
    chat.refuse(415, 'Send JSON.')
  end
  local text = chat.query(
    "select trim(?1 ->> ?2) where json_valid(?1) and json_type(?1, ?2) = 'text'", request.content, '$.' .. name)
  local length = text and utf8.len(text) or 0
  if length == 0 or length > max_length then
    chat.refuse(400, ('The %s needs 1 to %d characters.'):format(name, max_length))
  end
  return text
end

function chat.route(methods)
  local allowed = {}
  for method in pairs(methods) do allowed[#allowed + 1] = method end
  table.sort(allowed)
  if methods[request.request_method] then return methods[request.request_method]() end
  chat.refuse(405, 'This method does not apply here.', 'Allow: ' .. table.concat(allowed, ', '))
end

chat.token = mg.get_cookie(request.http_headers.Cookie, 'session')
chat.user = chat.query('select name from sessions where token = ? and expires > unixepoch()', chat.token)
return chat
?>