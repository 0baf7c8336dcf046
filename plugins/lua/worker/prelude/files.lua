-- io
-- Replaces all that would reach the machine: pages only read files of the site.
local host = ...
local error, ipairs, load, setmetatable, tonumber, type = error, ipairs, load, setmetatable, tonumber, type
local getmetatable, pack, unpack, max = getmetatable, table.pack, table.unpack, math.max
local concat, package, text, write = table.concat, package, host.text, mg.write

local File = { __name = 'file' }
File.__index = File

local function take(file, count)
  local bytes = file.content:sub(file.at + 1, file.at + count)
  file.at = file.at + #bytes
  return bytes
end

local function read_one(file, format)
  local left = #file.content - file.at
  if type(format) == 'number' then return left > 0 and take(file, format) or nil end
  format = text(format, 'the format'):match('^%*?(.?)')
  if format == 'a' then return take(file, max(left, 0)) end
  if format == 'n' then return tonumber(take(file, #(file.content:match('^%s*[%w.+-]*', file.at + 1) or ''))) end
  if format ~= 'l' and format ~= 'L' then error('invalid format', 0) end
  if left <= 0 then return nil end
  local line = take(file, (file.content:find('\n', file.at + 1, true) or #file.content) - file.at)
  return format == 'l' and line:sub(-1) == '\n' and line:sub(1, -2) or line
end

local function check_open(file)
  if not file.content then error('attempt to use a closed file', 0) end
end

function File:read(...)
  check_open(self)
  local formats, values = ... == nil and { 'l' } or { ... }, {}
  for index, format in ipairs(formats) do
    values[index] = read_one(self, format)
    if values[index] == nil then return unpack(values, 1, index) end
  end
  return unpack(values)
end

function File:lines(...)
  local formats = pack(...)
  return function() return self:read(unpack(formats, 1, formats.n)) end
end

function File:seek(whence, offset)
  check_open(self)
  local at = ({ set = 0, cur = self.at, ['end'] = #self.content })[whence or 'cur'] + (offset or 0)
  if at < 0 then return nil, 'Invalid argument' end
  self.at = at
  return at
end

function File:close()
  self.content = nil
  return true
end
File.__close = File.close

local function open(path, mode)
  path = text(path, 'the path')
  if mode and mode ~= 'r' and mode ~= 'rb' then return nil, path .. ': pages can only read files' end
  local content, refusal = host.data(path, host.current_file())
  if not content then return nil, path .. ': ' .. refusal end
  return setmetatable({ content = content, at = 0 }, File)
end

local function must(value, problem)
  return value or error(problem, 0)
end

local function compile(code, name, ...)
  return load(code, '@' .. name, 't', ...)
end

local function load_file(path, _, ...)
  path = text(path, 'the path')
  local code, name = host.code(path, host.current_file())
  if not code then return nil, path .. ': ' .. name end
  return compile(code, name, ...)
end

io = { open = open, write = write, flush = function() return true end }
function io.lines(path, ...) return must(open(path)):lines(...) end
function io.close(file) return file:close() end
function io.type(file) return getmetatable(file) == File and (file.content and 'file' or 'closed file') or nil end

os = { clock = os.clock, date = os.date, difftime = os.difftime, time = os.time, exit = host.exit }
function os.getenv() return nil end

debug = { traceback = debug.traceback, getinfo = debug.getinfo }
loadfile = load_file
-- Lua does not check bytecode, so a crafted chunk could reach any memory of the state.
function _G.load(chunk, name, _, ...) return load(chunk, name, 't', ...) end
function dofile(path) return must(load_file(path))() end

package.loaded.io, package.loaded.os, package.loaded.debug = io, os, debug
package.path, package.cpath, package.loadlib, package.searchpath = '', '', nil, nil
local function search_site(module)
  local stem, refusals = module:gsub('%.', '/'), {}
  for template in ('?.lua;' .. package.path):gmatch('[^;]+') do
    local path = template:gsub('%?', function() return stem end)
    local code, name = host.code(path, host.current_file())
    if code then return must(compile(code, name)), name end
    refusals[#refusals + 1] = path .. ': ' .. name
  end
  return concat(refusals, '\n\t')
end
package.searchers = { package.searchers[1], search_site }

local absent = host.absent
for name in ('execute remove rename tmpname setlocale'):gmatch('%S+') do os[name] = absent('os.' .. name) end
for name in ('popen tmpfile read input output'):gmatch('%S+') do io[name] = absent('io.' .. name) end
connect = absent('connect')
