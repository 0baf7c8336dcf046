<?
local chat = mg.include('../parts/chat.lp')

local function cookie(token, seconds)
  return ('Set-Cookie: session=%s; Max-Age=%d; Path=/; HttpOnly; SameSite=Strict'):format(token, seconds)
end

local function user(name) return chat.query("select json_object('name', ?)", name) end

chat.route {
  GET = function()
    chat.answer(200, user(chat.user))
  end,

  POST = function()
    local name = chat.field('name', 30)
    chat.query('delete from sessions where expires <= unixepoch()')
    local token = chat.query([[
      insert into sessions select hex(randomblob(24)), ?1, unixepoch() + ?2
      where not exists (select 1 from sessions where name = ?1)
      returning token
    ]], name, chat.SESSION_SECONDS)
    if not token then chat.refuse(409, 'Somebody else has this name.') end
    chat.answer(201, user(name), cookie(token, chat.SESSION_SECONDS))
  end,

  DELETE = function()
    chat.query('delete from sessions where token = ?', chat.token)
    chat.answer(204, nil, cookie('', 0))
  end,
}
?>
