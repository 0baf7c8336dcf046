import fc from 'fast-check'
import t from 'tap'
import { holds } from '../../support/property.js'
import { luaSite } from './site.js'

const site = await luaSite(t, {
  'lib/shop/cart.lua': 'module(..., package.seeall)\nfunction total() return tostring(3) end',
})
const valuesOf = (code) =>
  site.output(
    `<? local all = table.pack(${code}) for n = 1, all.n do print(n > 1 and " " or "", all[n]) end ?>`,
  )

async function check(t, cases) {
  for (const [code, expected] of Object.entries(cases)) t.equal(await valuesOf(code), expected, code)
}

t.test('functions that 5.4 has dropped', (t) =>
  check(t, {
    'loadstring("return ...")(unpack({ 1, 2 }))': '1 2',
    'math.pow(2, 10), math.pow(2, -1), math.pow(2, 64), math.log10(1000)': '1024 0.5 1.844674407371e+19 3',
    'math.ldexp(0.75, 4), math.frexp(12)': '12 0.75 4',
    'math.frexp(2 ^ -1074)': '0.5 -1073',
    'select(2, math.frexp(2 ^ 53 - 1)), math.frexp(0)': '53 0 0',
    '("%.4f %.4f %.4f"):format(math.sinh(1), math.cosh(1), math.tanh(1))': '1.1752 1.5431 0.7616',
    'math.atan2(0, -1) == math.pi, math.mod(7, 4), gcinfo() > 0': 'true 3 true',
    'table.maxn({ 1, [7] = 1, x = 1 }), table.getn({ 1, 2 }), ("a1"):gfind("%d")()': '7 2 1',
    'table.foreachi({ 5, 6 }, function(n, v) if n == 2 then return v end end)': '6',
    'table.foreach({ a = 1 }, function(key) return key end), package.loaders == package.searchers': 'a true',
  }),
)

t.test('a fraction is cut off where a whole number is wanted', async (t) => {
  await check(t, {
    '("%d%% %.1f %03d %s %x %c %d"):format(3.5, 3.5, -3.9, 3.5, 255.5, 65.5, "2.5")': '3% 3.5 -03 3.5 ff A 2',
    '("abcde"):sub(1, 5 / 2), ("x"):rep(2.5), ("abc"):byte(2.5), string.char(97.5, 98, 99.1)': 'ab xx 98 abc',
    'math.random(1.5), math.random(4.2, 4.7), os.date("!%S", 7.9), os.difftime(9.5, 2)': '1 4 07 7.0',
    '(pcall(math.randomseed, 1.5))': 'true',
    '6 / 2, ("%d"):format(math.maxinteger)': '3.0 9223372036854775807',
  })
  t.equal((await site.run('\n<? string.format("%d", "many") ?>')).status, 500)
  await site.logged(/\.lp:2: bad argument #2 to 'format' \(number expected, got string\)/)
})

t.test('environments and modules', async (t) => {
  const page = `<? x = "global"
    local function first() return x end
    local function second() return x end
    local own = { x = "own" }
    print(setfenv(first, own)(), second(), getfenv(first) == own, getfenv() == _G)
    local write = print
    setfenv(1, own)
    write(x) ?>`
  t.equal(await site.output(page), 'ownglobaltruetrueown')
  const loading = '<? package.path = "/none/?.lua;/lib/?.lua" require "shop.cart" ?>'
  t.equal(await site.output(`${loading}<?= shop.cart.total(), shop.cart._PACKAGE, total ?>`), '3shop.')
})

t.test('no function loads bytecode', async (t) => {
  const dump = 'string.dump(function() end)'
  const reader = `coroutine.wrap(function() coroutine.yield(${dump}) end)`
  for (const call of [`load(${dump})`, `load(${dump}, "", "b")`, `load(${reader})`, `loadstring(${dump})`])
    t.match(await valuesOf(call), /^nil attempt to load a binary chunk/, call)
  t.equal(await valuesOf('load("return x", "", "t", { x = 1 })(), load("return mg.version")()'), '1 Meerkat')
})

t.test('bit32', async (t) => {
  await check(t, {
    'bit32.extract(0xABCD, 4, 8), bit32.replace(0xFF, 0, 4, 2), bit32.btest(1, 2)': '188 207 false',
    'bit32.lshift(1, 32), bit32.arshift(-8, 40), bit32.arshift(-8, -1)': '0 4294967295 4294967280',
    '(pcall(bit32.extract, 1, 30, 3))': 'false',
  })
  await holds(
    t,
    'it agrees with the operators of JavaScript',
    [fc.integer(), fc.integer(), fc.nat(31)],
    async (a, b, n) => {
      const expected = {
        [`band(${a}, ${b})`]: a & b,
        [`bor(${a}, ${b})`]: a | b,
        [`bxor(${a}, ${b})`]: a ^ b,
        [`bnot(${a})`]: ~a,
        [`lshift(${a}, ${n})`]: a << n,
        [`rshift(${a}, ${n})`]: a >>> n,
        [`arshift(${a}, ${n})`]: a >> n,
        [`lrotate(${a}, ${n})`]: (a << n) | (a >>> -n),
        [`rrotate(${a}, ${n})`]: (a >>> n) | (a << -n),
      }
      const calls = Object.keys(expected).map((call) => `bit32.${call}`)
      const unsigned = Object.values(expected).map((value) => value >>> 0)
      return (await valuesOf(calls.join())) === unsigned.join(' ')
    },
    60,
  )
})
