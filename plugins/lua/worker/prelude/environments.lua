-- environments
-- `setfenv`, `getfenv` and `module` of Lua 5.1. In 5.4, the globals of a function are its upvalue `_ENV`.
local error, ipairs, rawget, setmetatable, type = error, ipairs, rawget, setmetatable, type
local getinfo, getupvalue, upvaluejoin = debug.getinfo, debug.getupvalue, debug.upvaluejoin
local getmetatable, gmatch, match, globals, loaded = getmetatable, string.gmatch, string.match, _G, package.loaded

-- A function that uses no global has no `_ENV` to hold its environment.
local assigned = setmetatable({}, { __mode = 'k' })

-- Level 1 is the caller of the function that calls this one.
local function function_at(level)
  if type(level) == 'function' then return level end
  return (getinfo(level + 2, 'f') or error('no function runs at level ' .. level, 0)).func
end

local function find_environment(subject)
  for index = 1, getinfo(subject, 'u').nups do
    local name, value = getupvalue(subject, index)
    if name == '_ENV' then return index, value end
  end
end

local function set_environment(subject, environment)
  local index = find_environment(subject)
  -- Joined, not assigned: the other functions of its chunk share the old upvalue.
  if index then upvaluejoin(subject, index, function() return environment end, 1) end
  assigned[subject] = environment
  return subject
end

function getfenv(level)
  if level == 0 then return globals end
  local subject = function_at(level or 1)
  local _, environment = find_environment(subject)
  return environment or assigned[subject] or globals
end

function setfenv(level, environment)
  if level == 0 then error('setfenv(0) is not available to pages', 0) end
  if type(environment) ~= 'table' then error('the environment must be a table, not ' .. type(environment), 0) end
  return set_environment(function_at(level), environment)
end

-- The table at a dotted name below the globals. Missing ones are made.
local function table_at(name)
  local found = globals
  for part in gmatch(name, '[^.]+') do
    if rawget(found, part) == nil then found[part] = {} end
    found = found[part]
    if type(found) ~= 'table' then error('the module "' .. name .. '" has the name of another value', 0) end
  end
  return found
end

function module(name, ...)
  local members = type(loaded[name]) == 'table' and loaded[name] or table_at(name)
  loaded[name], members._M, members._NAME, members._PACKAGE = members, members, name, match(name, '^.*%.') or ''
  set_environment(function_at(1), members)
  for _, option in ipairs { ... } do
    -- `module(...)` also gets the name of the file from `require`.
    if type(option) == 'function' then option(members) end
  end
end

function package.seeall(members)
  local meta = getmetatable(members) or {}
  meta.__index = globals
  setmetatable(members, meta)
end
