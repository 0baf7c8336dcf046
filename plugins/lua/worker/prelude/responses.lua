-- responses
-- The functions of `mg` that write a head or send a file.
local host = ...
local error, pairs, tonumber, type = error, pairs, tonumber, type
local concat, find, tointeger = table.concat, string.find, math.tointeger
local mg, text, write = mg, host.text, host.write
local media_type = mg.get_mime_type

local NO_CACHE = 'Cache-Control: no-cache, no-store'
local REDIRECTS = { [301] = true, [302] = true, [303] = true, [307] = true, [308] = true }

local function check_status(status)
  local code = tointeger(tonumber(status) or 0)
  if not code or code < 200 or code > 599 then error('the status must be a number from 200 to 599', 0) end
  return code
end

local function write_head(status, lines)
  local head = { 'HTTP/1.1 ' .. status .. ' ' .. (host.status_text(status) or '') }
  for index = 1, #lines do
    -- A value that came from a visitor could add headers.
    if find(lines[index], '[\r\n]') then error('a header may not hold a line end', 0) end
    head[index + 1] = lines[index]
  end
  write(concat(head, '\r\n') .. '\r\n\r\n')
end

function mg.send_http_ok(mime, body)
  local lines = { 'Content-Type: ' .. text(mime or 'text/html', 'the type'), NO_CACHE }
  local is_length = type(body) == 'number'
  local content = is_length and '' or text(body, 'the body')
  local length = is_length and host.whole(body) or #content
  -- A negative length stands for an unknown one.
  if length >= 0 then lines[#lines + 1] = 'Content-Length: ' .. length end
  write_head(200, lines)
  write(content)
  return 0
end

local function send_error(status, message)
  status, message = check_status(status), text(message or '', 'the message')
  write_head(status, { 'Content-Type: text/plain; charset=utf-8', NO_CACHE })
  write('Error ' .. status .. ': ' .. (host.status_text(status) or '') .. '\n' .. message)
  return 0
end
mg.send_http_error = send_error

function mg.send_http_redirect(url, status)
  if status == 0 then status = 307 end
  if not REDIRECTS[status] then error('the status of a redirect must be 301, 302, 303, 307 or 308', 0) end
  write_head(check_status(status), { 'Location: ' .. text(url or '/', 'the URL'), NO_CACHE })
  return 0
end

mg.response = { status = 200, http_headers = {} }

function mg.response.send()
  local lines = {}
  for name, value in pairs(mg.response.http_headers) do
    lines[#lines + 1] = (type(name) == 'string' and name .. ': ' or '') .. text(value, 'a header')
  end
  write_head(check_status(mg.response.status), lines)
  return true, 0
end

local function read_to_send(path)
  local content, refusal = host.data(text(path, 'the path'), host.current_file())
  if not content then host.log(host.with_location('cannot send "' .. path .. '": ' .. refusal)) end
  return content
end

function mg.send_file(path)
  local content = read_to_send(path)
  if content then
    write_head(200, { 'Content-Type: ' .. media_type(path), 'Content-Length: ' .. #content })
    write(content)
  else
    send_error(404)
  end
end

function mg.send_file_body(path)
  local content = read_to_send(path)
  if content then write(content) end
  return content ~= nil
end
