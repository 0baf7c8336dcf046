-- tools
-- The functions of `mg` that convert text or tell of the server.
local host = ...
local error, select, tonumber, tostring, type = error, select, tonumber, tostring, type
local concat, gmatch, lower, match, pack = table.concat, string.gmatch, string.lower, string.match, table.pack
local mg, text = mg, host.text

function mg.md5(bytes) return host.md5(text(bytes, 'the text')) end
function mg.url_encode(bytes) return host.url_encode(text(bytes, 'the text')) end
function mg.url_decode(bytes, is_form) return host.url_decode(text(bytes, 'the text'), not not is_form) end
function mg.base64_encode(bytes) return host.base64_encode(text(bytes, 'the text')) end

function mg.base64_decode(coded)
  return host.base64_decode(text(coded, 'the text')) or error('mg.base64_decode: the text is not Base64', 0)
end

function mg.get_var(form, name, occurrence)
  return host.get_var(text(form or '', 'the form'), text(name, 'the name'), occurrence or 0)
end

function mg.get_cookie(header, name)
  return host.get_cookie(text(header or '', 'the header'), text(name, 'the name'))
end

function mg.split_form_data(form)
  local fields = {}
  for pair in gmatch(text(form or '', 'the form'), '[^&]+') do
    local name, value = match(pair, '^[^=]*'), match(pair, '=(.*)')
    fields[#fields + 1] = { name = host.url_decode(name, true), value = value and host.url_decode(value, true) }
  end
  return fields
end
mg.split_form_urlencoded = mg.split_form_data

function mg.get_mime_type(path) return host.media_type(text(path, 'the path')) or 'text/plain' end
function mg.get_response_code_text(status) return host.status_text(tonumber(status)) end
function mg.time(since_start) return host.time(not not since_start) end
mg.random, mg.uuid, mg.keep_alive = host.random, host.uuid, host.keep_alive

function mg.get_option(...)
  local options = host.table_of(host.options())
  if select('#', ...) == 0 then return options end
  return options[text(..., 'the name')]
end

function mg.get_info(subject)
  subject = lower(text(subject, 'the subject'))
  if subject ~= 'system' then host.absent('mg.get_info("' .. subject .. '")')() end
  return host.system_info()
end

local trace_level = 1

function mg.trace(...)
  local values, level, words = pack(...), type((...)) == 'number' and ..., {}
  if level and values.n == 1 then
    level, trace_level = trace_level, level
    return level
  end
  if (level or 0) > trace_level then return false end
  for index = level and 2 or 1, values.n do words[#words + 1] = tostring(values[index]) end
  host.log(host.with_location(concat(words, ' ')))
  return true
end

mg.set_timeout, mg.set_interval = host.absent('mg.set_timeout'), host.absent('mg.set_interval')
