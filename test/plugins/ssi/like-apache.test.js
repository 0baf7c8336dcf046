import fs from 'node:fs'
import fc from 'fast-check'
import t from 'tap'
import { startApache } from '../../support/apache.js'
import { needs } from '../../support/programs.js'
import { HEAD, sh } from '../../support/scripts.js'
import { serve } from '../../support/servers.js'
import { choice, page } from './pages.js'

// Apache inherits this zone, which is behind Greenwich by hours and minutes, and has summer time.
process.env.TZ = 'America/St_Johns'

const lines = (text) => text.trim().split(/\s*\n\s*/)
const SIZES = [0, 5, 972, 973, 1024, 1075, 1076, 10188, 10189, 10752, 996000, 996352, 1234567, 11e6]
const TIMES = ['2001-09-09T01:46:40', '2021-01-03T15:30:00', '2024-12-30T03:35:09', '2023-01-01T23:59:59']
const FIELDS = [...'aAbBcCdDeFgGhHIjklmMnpPrRsStTuUVwWxXyYz%Q', '-d', '_m', '0e', '^a', 'Ey', 'Od']
const NAMES = lines(`
  DOCUMENT_NAME DOCUMENT_URI DOCUMENT_ARGS DOCUMENT_ROOT QUERY_STRING QUERY_STRING_UNESCAPED REQUEST_URI
  REQUEST_METHOD REQUEST_SCHEME SCRIPT_NAME SCRIPT_FILENAME SERVER_NAME SERVER_PROTOCOL REMOTE_ADDR REMOTE_USER
  HTTP_USER_AGENT HTTP_COOKIE HTTP_REFERER HTTP_AUTHORIZATION query_string
`).flatMap((line) => line.split(' '))

const DIRECTIVES = [
  ...lines(String.raw`
    [set var="a" value="<>&\" é~!*()+,;=:@/?#%|\$x \\ \n $ $none. $"][echo var="a" encoding="url" var="a" encoding="none" var="a" encoding="urlencoded" var="a" encoding="base64" var="a" encoding="url,entity" var="a"]
    [set var="a" value="1"][set var="n" value="a"][set var="x$a" value="2"][echo var="A" var="$n" var="x1" var="$a"]
    [set var=a value=à][echo var=a][echo var = 'a'][ECHO VAR="a" ENCODING="URL" var="a"]
    [set var="a" value="1" var="b" value="2$a"][echo var="b"][set var="a" value="x-->y"][echo var="a"]
    [set var="a" value="a%20b+c%zz"][echo decoding="url" var="a"][echo decoding="urlencoded" var="a"]
    [set var="a" decoding="base64" value="PGE+"][set var="b" encoding="url" value="a b"][echo var="a" var="b"]
    [config errmsg="<E>"][set value="a"]1[set var="a"]2[echo]3[echo a="b"]4[echo encoding="x" var="REMOTE_ADDR"]5[unknown a="b"]6[config sizefmt="x"]7[include file="absent"]8[comment any words]
    [config echomsg="<u>"][echo var="absent" var="1"]
    [set var="a" value="A"][config timefmt="%Y" sizefmt="bytes" echomsg="outer"][include file="inner.shtml"][echo var="b" var="absent" var="LAST_MODIFIED"][fsize file="size1024"]
    [config timefmt="%Y"][include virtual="inner.shtml?z%20"][echo var="QUERY_STRING"]
    [set var="n" value="text"][include virtual="$n.txt" file="text.txt"][include virtual="echo.cgi?$QUERY_STRING"]
    [include virtual="absent" onerror="text.txt"][include virtual="text.txt" onerror="inner.shtml"]
    [config timefmt="%F"][flastmod virtual="$DOCUMENT_URI" file="$DOCUMENT_NAME"]
    [config timefmt="%Z %z %Y"][echo var="DATE_GMT"][config timefmt="%z"][echo var="DATE_LOCAL"]
    [set var="a" value="A"][exec cmd="echo $a \"$DOCUMENT_NAME\""]
    a[else]b[endif]c[elif expr="true"]d
    [if expr="1 == 1"]a[elif expr="1 == 1"]b[else]c[else]d[endif]e
    [if expr="1 == 2"]a[elif expr="1 == 1"]b[elif expr="1 == 1"]c[else]d[endif]e
    [if expr="1 == 2"][if expr="1 == 1"]a[else]b[endif]c[else][if expr="1 == 2"]d[else]e[endif]f[endif]g
    [if expr="1 == 1"][if expr="1 == 2"]a[endif]b[else]c[endif]d
    [config errmsg="E"][if expr="1 == 2"][set var="a" value="1"][unknown][if expr="(("][endif][endif][echo var="a"]
    [if]a[else]b[endif]c[if test="a"]d[else]e[endif]f
    [include file="unclosed.shtml"]after
  `),
  '<!--#set var=`a` value=`"\'` -->[set var="b" value="${a}x${}"][echo encoding="none" var="b"]',
  '\ufeffa\r\n[if\r\n expr="1 == 1"]\r\nb\r\n[else]\r\nc\r\n[endif]\r\n',
  NAMES.map((name) => `[echo var="${name}"]`).join('|'),
  ...['abbrev', 'bytes'].map(
    (format) => `[config sizefmt="${format}"]${SIZES.map((size) => `[fsize file="size${size}"]`).join('|')}`,
  ),
  `[config timefmt="<i>${FIELDS.map((field) => `%${field}`).join(' ')}"]${TIMES.map((_, n) => `[flastmod file="time${n}"]`).join('|')}`,
].map(page)

const OLDER = [
  ...lines(String.raw`
    a
    ''
    $absent
    !$QUERY_STRING
    !!a
    a   b = 'a b'
    '' a = a
    $absent a = a
    '' && a || a
    a || a && ''
    ('' && a) || a
    10 < 9
    b >= a && a <= a && !(a > b)
    a&b|c = 'a&b|c'
    a\ b = 'a b'
    'a\'b' = a\'b
    '\\$a' = ''
    \"$absent\" = \"\"
    \"$REQUEST_METHOD\" = \"GET\"
    '$REQUEST_METHOD' == 'GET'
    $REQUEST_METHOD != GET
    $HTTP_USER_AGENT = /^Fox\/[[:digit:]]/
    $HTTP_USER_AGENT = /fox/
    $HTTP_USER_AGENT = /(?i)fox/
    $HTTP_USER_AGENT != /(MSIE|Opera)/
    $DOCUMENT_URI = /^\/older\/.*shtml$/
    axb = /a\.b/
    axb = /a\\.b/
    a = /\\w/
    GETS = /^$REQUEST_METHOD./
    a = /(a)/ && $1 = a
    é = /^..$/
  `).map(choice),
  choice(''),
  choice('${REQUEST_METHOD}S = GETS'),
  ...lines(String.raw`
    [if expr="$QUERY_STRING = /^q=(.)(x)?/"][set var="a" value="$1-$2"][echo var="0" var="2" var="a"][endif]
    [if expr="a = /(a)/ || b = /(b)/"][echo var="1"][endif][if expr="a = /(z)/"][endif][echo var="1"]
    [if expr="abc != /(b)/"][else][echo var="1"][include file="inner.shtml"][echo var="1"][endif]
  `).map((text) => page(`[config timefmt="%Y"]${text}`)),
]

const NEWER = [
  ...lines(String.raw`
    false
    false && true || true
    not false and (true or false)
    !'a' == 'b'
    '10' < '9'
    10 -lt 9
    10 gt 9 && -1 -le 0 && '10x' -eq 10 && 1 ne 2
    'a' . 'b' == \"ab\"
    'a\tb' == 'atb'
    -z ''
    -n %{HTTP_REFERER}
    -T 'Off' || -T '0'
    -T 'yes'
    -R '127.0.0.0/8'
    %{REMOTE_ADDR} -ipmatch '10.0.0.0/8'
    'a/bc' -strmatch 'a*[b-c]?'
    'a/b' -fnmatch 'a*'
    'A.b' -strcmatch 'a.*'
    %{REQUEST_METHOD} in {'HEAD', 'GET'}
    'c' -in {'a'}
    '%{HTTPS}!' == 'off!'
    %{QUERY_STRING} =~ /^Q=/i
    %{QUERY_STRING} !~ /q/
    %{QUERY_STRING} == '$QUERY_STRING'
    %{REQUEST_URI} =~ m#^/newer/\d+\.shtml$#
    'axb' =~ /a\.b/
    %{HTTP:User-Agent} =~ /Fox/ && req('cookie') == 'k=v' && %{HTTP_COOKIE} == http('Cookie')
    tolower('Aé') . toupper('b') == 'aéB'
    unescape('a%20b%2f') == 'a b%2f'
    v('DOCUMENT_NAME') =~ /shtml$/
    %{TIME_YEAR} -gt 2000 && %{TIME} =~ /^\d{14}$/
    'ab' =~ /(a)/ && 'c' =~ /c/ && '$1!' == 'a!'
  `).map(choice),
  page('[set var="a" value="b"]') + choice("v('a') == 'b' && reqenv('a') == 'b' && %{ENV:a} == 'b'"),
  page('[include virtual="query.shtml?inner"]') + choice("%{QUERY_STRING} == 'inner'"),
  page(`[if expr="'abc' =~ /a(b)/"][echo var="0"][endif]`),
]

/** Seeded expressions from these terms, so that precedence and grouping are compared too. */
function generated(terms) {
  const { expression } = fc.letrec((tie) => ({
    expression: fc.oneof(
      { maxDepth: 4 },
      fc.constantFrom(...terms),
      fc.tuple(tie('expression'), fc.constantFrom('&&', '||'), tie('expression')).map((all) => all.join(' ')),
      fc.tuple(fc.constantFrom('', '!'), tie('expression')).map(([not, inner]) => `${not}(${inner})`),
    ),
  }))
  return fc.sample(expression, { numRuns: 300, seed: 1 }).map(choice).join('')
}

const PAGES = {
  older: [
    ...DIRECTIVES,
    ...OLDER,
    generated(['$absent', '$REMOTE_ADDR', '$absent = a', '$REQUEST_METHOD = /E/']),
  ],
  newer: [...DIRECTIVES, ...NEWER, generated(['true', 'false', "-z 'a'", '%{REQUEST_METHOD} =~ /E/'])],
}
const PARTS = {
  'text.txt': 'text',
  'echo.cgi': sh(`${HEAD}; printf %s "$QUERY_STRING"`),
  'unclosed.shtml': page('[if expr="1 == 2"]hidden'),
  'query.shtml': choice("%{QUERY_STRING} == 'inner'"),
  'inner.shtml': page(
    '([echo var="a" var="1" var="DOCUMENT_NAME" var="QUERY_STRING_UNESCAPED" var="LAST_MODIFIED"][fsize file="size1024"][set var="b" value="B"][config timefmt="%m" echomsg="inner"])',
  ),
  ...Object.fromEntries(SIZES.map((size) => [`size${size}`, ''])),
  ...Object.fromEntries(TIMES.map((_, n) => [`time${n}`, ''])),
}

t.test('each page comes out as from Apache', needs('apache2'), async (t) => {
  const site = await serve(t, {}, { enable_ssi_exec: true })
  for (const [syntax, pages] of Object.entries(PAGES)) {
    const files = [...Object.entries(PARTS), ...pages.map((text, n) => [`${n}.shtml`, text])]
    site.write(Object.fromEntries(files.map(([name, text]) => [`www/${syntax}/${name}`, text])))
    const at = (name) => site.at(`www/${syntax}/${name}`)
    fs.chmodSync(at('echo.cgi'), 0o755)
    for (const size of SIZES) fs.truncateSync(at(`size${size}`), size)
    for (const [n, time] of TIMES.entries()) fs.utimesSync(at(`time${n}`), 0, new Date(`${time}Z`))
  }
  const apache = await startApache(t, site, {
    modules: ['include'],
    more: [
      ...['<Files *.shtml>', 'SetOutputFilter INCLUDES', 'ForceType text/html', '</Files>'],
      ...[`<Directory "${site.root}">`, 'Options +Includes', '</Directory>'],
      ...[`<Directory "${site.root}/older">`, 'SSILegacyExprParser on', '</Directory>'],
    ],
  })
  const headers = { 'user-agent': 'Fox/1.0 <é>', cookie: 'k=v', authorization: 'Basic YTpi' }
  for (const [syntax, pages] of Object.entries(PAGES)) {
    for (const [n, text] of pages.entries()) {
      const get = async ({ ask }) => {
        const { status, bytes } = await ask(`/${syntax}/${n}.shtml?q=a%20b+%3C%e9;$`, { headers })
        return `${status} ${bytes.toString('latin1')}`
      }
      // Unless a page sets errmsg, we print nothing for a failure. No expression here may fail.
      const isExpression = n >= DIRECTIVES.length
      const answer = await get(apache)
      const expected = isExpression ? answer : answer.replace(/\[an error occurred[^\]]*\]/g, '')
      t.equal(await get(site), expected, `${syntax}: ${text.slice(0, 150)}`)
    }
  }
})
