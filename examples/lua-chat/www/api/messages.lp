<?
local chat = mg.include('../parts/chat.lp')
local MESSAGE = "json_object('id', id, 'author', author, 'text', text, 'sent', sent)"

local function number(name)
  return tonumber(mg.get_var(mg.request_info.query_string, name) or '') or 0
end

if not chat.user then chat.refuse(403, 'Join the chat first.') end

chat.route {
  GET = function()
    chat.answer(200, chat.query('select json_group_array(' .. MESSAGE .. [[ order by id)
      from (select * from messages where id > ? order by id desc limit 200)]], number('after')))
  end,

  POST = function()
    local text = chat.field('text', 1000)
    chat.answer(201, chat.query('insert into messages (author, text) values (?, ?) returning ' .. MESSAGE,
      chat.user, text))
  end,

  DELETE = function()
    if not chat.query('delete from messages where id = ? and author = ? returning id', number('id'), chat.user) then
      chat.refuse(404, 'You have no message with this id.')
    end
    chat.answer(204)
  end,
}
?>
