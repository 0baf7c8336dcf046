-- mg
-- The `mg` table, and the run of a page.
local host = ...
-- A page may use any of these names for a global of its own.
local error, load, select, tostring, type, xpcall = error, load, select, tostring, type, xpcall
local gsub, sub, lower, pack, unpack = string.gsub, string.sub, string.lower, table.pack, table.unpack
local next, setmetatable = next, setmetatable

local MAX_INCLUDE_DEPTH = 16
-- Only a name that starts with a slash counts as a location in the error log.
local PRELOAD_NAME = '/(preload)'
local READ_SIZE = 1024
local ENTITIES = { ['&'] = '&amp;', ['<'] = '&lt;', ['>'] = '&gt;', ['"'] = '&quot;', ["'"] = '&#39;' }

local function ignore() end
-- Paths start at the root, so a path that a page builds from `document_root` leads to its file.
local mg = { version = 'Meerkat', document_root = '/', onerror = ignore }
local running = {}
local body, bytes_read = '', 0

function host.current_file() return running[#running] or 0 end

function host.text(value, what)
  local kind = type(value)
  if kind == 'string' or kind == 'number' then return tostring(value) end
  error(what .. ' must be a string, not ' .. kind, 0)
end
local text = host.text

function host.absent(name)
  return function() error(name .. ' is not available to pages', 0) end
end

function mg.write(...)
  local values = pack(...)
  for index = 1, values.n do
    local kind = type(values[index])
    if kind == 'string' or kind == 'number' then host.write(tostring(values[index])) end
  end
  -- In a page, `<?= mg.write(x) ?>` would show it.
  if mg.lua_type == 'script' then return true end
end

local function show(...)
  local values = pack(...)
  for index = 1, values.n do
    if values[index] ~= nil then host.write(gsub(tostring(values[index]), '[&<>"\']', ENTITIES), true) end
  end
end

function mg.read()
  if bytes_read >= #body then return nil end
  bytes_read = bytes_read + READ_SIZE
  return sub(body, bytes_read - READ_SIZE + 1, bytes_read)
end

local leaving = { __close = function() running[#running] = nil end }

local function run_file(code, name, id, form)
  local chunk, problem = load(code, '@' .. name, 't')
  if not chunk then error(problem, 0) end
  running[#running + 1] = id
  local _ <close> = setmetatable({}, leaving)
  if form == 'script' then return chunk() end
  return chunk(host.write, show)
end

function mg.include(path, path_type)
  path = text(path, 'the path')
  if type(path_type) == 'string' and sub(path_type, 1, 1) == 'v' then path = '/' .. path end
  if #running > MAX_INCLUDE_DEPTH then error('includes may be ' .. MAX_INCLUDE_DEPTH .. ' deep', 0) end
  local content, name, id, form = host.include(path, host.current_file())
  if not content then error('cannot include "' .. path .. '": ' .. name, 0) end
  if form == 'text' then return host.write(content) end
  local start = host.written()
  local results = pack(run_file(content, name, id, form))
  host.drop_late_head(start)
  return unpack(results, 1, results.n)
end

function mg.redirect(uri) host.redirect(text(uri, 'the URI')) end
function mg.cry(message) host.log(host.with_location(tostring(message))) end

local function table_of(...)
  local list, result = pack(...), {}
  for index = 1, list.n, 2 do result[list[index]] = list[index + 1] end
  return result
end
host.table_of = table_of

-- Browsers send Cookie over HTTP/1 and cookie over HTTP/2.
local any_case = {
  __index = function(headers, wanted)
    for name, value in next, headers do
      if lower(name) == lower(tostring(wanted)) then return value end
    end
  end,
}

local function describe(problem) return host.with_location(tostring(problem)) end

local function run_request(...)
  local preload = host.preload()
  if preload then run_file(preload, PRELOAD_NAME, 0, 'script') end
  run_file(...)
end

function host.main()
  math.randomseed(host.seed())
  body = host.body()
  local info = table_of(host.fields())
  info.http_headers, info.content = setmetatable(table_of(host.headers()), any_case), body
  mg.request_info, request_info = info, info
  mg.lua_type, mg.script_name = host.script()
  mg.system, mg.auth_domain = host.system(), mg.get_option('authentication_domain')

  local ok, problem = xpcall(run_request, describe, host.page())
  if ok then return end
  if mg.onerror == ignore or not mg.onerror then error(problem, 0) end
  host.log(problem)
  host.begin_error_page()
  ok, problem = xpcall(mg.onerror, describe, problem)
  if not ok then error(problem, 0) end
end

_G.mg, _G.read = mg, mg.read

function print(...)
  for index = 1, select('#', ...) do host.write(tostring((select(index, ...)))) end
end
