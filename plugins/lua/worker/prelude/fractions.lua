-- fractions
-- Where a function wants a whole number, Lua 5.1 and 5.2 cut off a fraction, and 5.4 raises an error.
local host = ...
local select, tonumber, type, pack, unpack = select, tonumber, type, table.pack, table.unpack
local modf, number_type, find, gmatch = math.modf, math.type, string.find, string.gmatch
local byte, date, format, rep, sub = string.byte, os.date, string.format, string.rep, string.sub

-- What is no number stays, so that the function itself says what is wrong.
local function whole(value)
  if value == nil or number_type(value) == 'integer' then return value end
  local number = tonumber(value)
  return number and modf(number) or value
end
host.whole = whole

function string.sub(text, from, to) return sub(text, whole(from), whole(to)) end
function string.byte(text, from, to) return byte(text, whole(from), whole(to)) end
function string.rep(text, count, separator) return rep(text, whole(count), separator) end
function os.date(layout, time) return date(layout, whole(time)) end

local function all_whole(...)
  local count, first, second = select('#', ...), ...
  -- The usual counts need no table.
  if count == 1 then return whole(first) end
  if count == 2 then return whole(first), whole(second) end
  local values = pack(...)
  for index = 1, count do values[index] = whole(values[index]) end
  return unpack(values, 1, count)
end

local char, difftime, random, randomseed = string.char, os.difftime, math.random, math.randomseed
function string.char(...) return char(all_whole(...)) end
function os.difftime(...) return difftime(all_whole(...)) end
function math.random(...) return random(all_whole(...)) end
function math.randomseed(...) return randomseed(all_whole(...)) end

local known_layouts = setmetatable({}, { __mode = 'v' })

-- Which values of a layout are printed as whole numbers.
local function whole_positions(layout)
  local positions, count = {}, 0
  for conversion in gmatch(layout, '%%[-+ #%d.]*(.)') do
    if conversion ~= '%' then count = count + 1 end
    if find('cdiouxX', conversion, 1, true) then positions[#positions + 1] = count end
  end
  known_layouts[layout] = positions
  return positions
end

function string.format(layout, ...)
  local positions = type(layout) == 'string' and (known_layouts[layout] or whole_positions(layout))
  if not positions or #positions == 0 then return format(layout, ...) end
  local values = pack(...)
  for index = 1, #positions do values[positions[index]] = whole(values[positions[index]]) end
  return format(layout, unpack(values, 1, values.n))
end
