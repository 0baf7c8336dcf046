-- old library
-- What the libraries of Lua 5.1 and 5.2 had, and that of 5.4 has dropped.
local collectgarbage, load, next, type = collectgarbage, load, next, type
local abs, exp, floor, huge, log, tointeger = math.abs, math.exp, math.floor, math.huge, math.log, math.tointeger

local LARGEST_EXACT = 2 ^ 53

-- Those versions print 8 where 5.4 prints 8.0.
local function plain(number) return abs(number) <= LARGEST_EXACT and tointeger(number) or number end

-- In two steps, since the power alone may be out of range where the product is not.
local function scale(number, exponent)
  local half = exponent // 2
  return number * 2.0 ^ half * 2.0 ^ (exponent - half)
end

function math.pow(base, exponent) return plain(base ^ exponent) end
function math.log10(number) return plain(log(number, 10)) end
function math.ldexp(mantissa, exponent) return plain(scale(mantissa, exponent)) end
function math.cosh(number) return plain((exp(number) + exp(-number)) / 2) end
function math.sinh(number) return plain((exp(number) - exp(-number)) / 2) end
function math.tanh(number) return plain(1 - 2 / (exp(2 * number) + 1)) end

function math.frexp(number)
  if number == 0 or number ~= number or abs(number) == huge then return number, 0 end
  local exponent = floor(log(abs(number), 2)) + 1
  -- The logarithm may have been rounded across a power of two.
  local size = abs(scale(number, -exponent))
  if size < 0.5 then exponent = exponent - 1 elseif size >= 1 then exponent = exponent + 1 end
  return scale(number, -exponent), exponent
end

function table.getn(list) return #list end

function table.maxn(list)
  local largest = 0
  for key in next, list do
    if type(key) == 'number' and key > largest then largest = key end
  end
  return largest
end

for name, iterate in pairs { foreach = pairs, foreachi = ipairs } do
  table[name] = function(list, visit)
    for key, value in iterate(list) do
      local result = visit(key, value)
      if result ~= nil then return result end
    end
  end
end

function gcinfo() return floor(collectgarbage('count')) end
function loadstring(code, name, _, ...) return load(code, name, 't', ...) end

unpack, string.gfind, package.loaders = table.unpack, string.gmatch, package.searchers
math.atan2, math.mod = math.atan, math.fmod
