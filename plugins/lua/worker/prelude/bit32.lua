-- bit32
-- The library of Lua 5.2, built on the operators that replaced it.
local host = ...
local error, floor, pack, whole = error, math.floor, table.pack, host.whole

local ALL = 0xFFFFFFFF
local bit32 = {}

local function bits(number) return floor(number % (ALL + 1)) end

local function folding(start, combine)
  return function(...)
    local values, result = pack(...), start
    for index = 1, values.n do result = combine(result, bits(values[index])) end
    return result
  end
end

local band = folding(ALL, function(left, right) return left & right end)
bit32.band = band
bit32.bor = folding(0, function(left, right) return left | right end)
bit32.bxor = folding(0, function(left, right) return left ~ right end)

function bit32.btest(...) return band(...) ~= 0 end
function bit32.bnot(number) return bits(number) ~ ALL end
function bit32.lshift(number, count) return (bits(number) << whole(count)) & ALL end
function bit32.rshift(number, count) return (bits(number) >> whole(count)) & ALL end

function bit32.arshift(number, count)
  number, count = bits(number), whole(count)
  local sign = number >> 31 == 1 and ALL ~ (ALL >> count) or 0
  return ((number >> count) | (count > 0 and sign or 0)) & ALL
end

local function rotate(number, count)
  number, count = bits(number), whole(count) % 32
  return ((number << count) | (number >> (32 - count))) & ALL
end
bit32.lrotate = rotate
function bit32.rrotate(number, count) return rotate(number, -count) end

local function mask(field, width)
  width = width or 1
  if field < 0 or width < 1 or field + width > 32 then error('the field must lie within bits 0 to 31', 0) end
  return ((1 << width) - 1) << field
end

function bit32.extract(number, field, width) return (bits(number) & mask(field, width)) >> field end

function bit32.replace(number, value, field, width)
  local chosen = mask(field, width)
  return (bits(number) & ~chosen) | ((bits(value) << field) & chosen)
end

_G.bit32, package.loaded.bit32 = bit32, bit32
