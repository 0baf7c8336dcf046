-- The Lua side of the console. Each function gives a table with either "value" or "problem".
local MAX_INSTRUCTIONS = 20e6
local MAX_DEPTH, MAX_FIELDS = 2, 20

local built_in = {}
for name in pairs(_G) do built_in[name] = true end

local function show(value, depth)
  if type(value) == 'string' then return ('%q'):format(value) end
  if type(value) ~= 'table' then return tostring(value) end
  if depth > MAX_DEPTH then return '{...}' end
  local fields = {}
  for key, field in pairs(value) do
    if #fields == MAX_FIELDS then break end
    fields[#fields + 1] = tostring(key) .. ' = ' .. show(field, depth + 1)
  end
  table.sort(fields)
  return '{ ' .. table.concat(fields, ', ') .. (#fields == MAX_FIELDS and ', ... }' or ' }')
end

-- This state shares a thread with the server, so an endless loop has to be broken.
local function attempt(work, problem)
  if not work then return { problem = problem } end
  local thread = coroutine.create(work)
  debug.sethook(thread, function() error('it runs too long', 2) end, '', MAX_INSTRUCTIONS)
  local results = table.pack(coroutine.resume(thread))
  if not results[1] then return { problem = tostring(results[2]) } end
  local shown = {}
  for index = 2, results.n do shown[index - 1] = show(results[index], 1) end
  return { value = table.concat(shown, '\t') }
end

local inspector = {}

function inspector.globals()
  local rows = {}
  for name, value in pairs(_G) do
    if not built_in[name] then
      rows[#rows + 1] = { name = tostring(name), type = type(value), value = show(value, 1) }
    end
  end
  table.sort(rows, function(a, b) return a.name < b.name end)
  return { value = rows }
end

function inspector.set(name, expression)
  local get, problem = load('return ' .. expression, '=value', 't')
  return attempt(get and function()
    _G[name] = get()
    return _G[name]
  end, problem)
end

function inspector.run(code)
  local expression = load('return ' .. code, '=snippet', 't')
  if expression then return attempt(expression) end
  return attempt(load(code, '=snippet', 't'))
end

function inspector.load(code, name) return attempt(load(code, '@' .. name, 't')) end
function inspector.update() return attempt(function() update() end) end

return inspector
