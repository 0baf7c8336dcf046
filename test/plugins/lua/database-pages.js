import { tree } from '../../support/tree.js'
import { ENDLESS_SQL } from './site.js'

export const page = (code) => `<? local db = assert(sqlite3.open "a.db")
  local function sql(text) assert(db:exec(text) == sqlite3.OK, db:errmsg()) end
  local function value(text) for first in db:urows(text) do return first end end
  ${code} ?>`

// With so small a cache, the update reaches the file long before its commit.
const HALF_WRITE =
  'sql "pragma cache_size = 5; begin; update t set n = 100, pad = randomblob(2000)" mg.cry "written"'
export const PAGES = {
  'setup.lp': page(`sql [[create table t(n, pad);
    with recursive i(i) as (select 1 union all select i + 1 from i where i < 300)
    insert into t select 0, randomblob(2000) from i]]`),
  'add.lp': page(
    'sql "begin" sql("update t set n = " .. value "select n from t" + 1 .. " where rowid = 1; commit")',
  ),
  'sum.lp': page('print(value "select sum(n) from t", " ", value "pragma integrity_check")'),
  'impatient.lp': page('db:busy_timeout(0) print(db:exec "select * from t")'),
  'hold.lp': page(`${HALF_WRITE} while true do end`),
  'stuck.lp': page(`${HALF_WRITE} value "${ENDLESS_SQL}"`),
}
export const diskWithPages = (t) =>
  tree(t, Object.fromEntries(Object.entries(PAGES).map(([name, code]) => [`www/${name}`, code])))
