-- sqlite3
-- The global `sqlite3`, with the calls and conventions of lsqlite3.
local host = ...
local error, ipairs, pairs, select, setmetatable, type = error, ipairs, pairs, select, setmetatable, type
local pack, text = table.pack, host.text

local sqlite3 = { ROW = 100, DONE = 101, OPEN_READONLY = 1, OPEN_READWRITE = 2, OPEN_CREATE = 4 }
local CODES = [[OK ERROR INTERNAL PERM ABORT BUSY LOCKED NOMEM READONLY INTERRUPT IOERR CORRUPT NOTFOUND FULL
  CANTOPEN PROTOCOL EMPTY SCHEMA TOOBIG CONSTRAINT MISMATCH MISUSE NOLFS AUTH FORMAT RANGE NOTADB]]
local count = 0
for name in CODES:gmatch('%S+') do sqlite3[name], count = count, count + 1 end
local OK, ABORT, ROW, DONE = sqlite3.OK, sqlite3.ABORT, sqlite3.ROW, sqlite3.DONE

local Database, Statement = { __name = 'database' }, { __name = 'statement' }
Database.__index, Statement.__index = Database, Statement

local function database(db) return db.id or error('attempt to use a closed database', 0) end

local function statement(stmt)
  return stmt.db.id and stmt.id or error('attempt to use a finalized statement', 0)
end

function sqlite3.open(path, flags)
  local id, code, message = host.open(text(path, 'the path'), host.current_file(), flags or 6)
  if not id then return nil, code, message end
  return setmetatable({ id = id }, Database)
end
function sqlite3.open_memory() return sqlite3.open(':memory:') end

function Database:isopen() return self.id ~= nil end
function Database:errcode() return (host.last_error(database(self))) end
function Database:errmsg() return (select(2, host.last_error(database(self)))) end
function Database:changes() return host.changes(database(self)) end
function Database:last_insert_rowid() return host.last_insert_rowid(database(self)) end
function Database:busy_timeout(ms) host.busy_timeout(database(self), ms) end

function Database:close()
  if self.id then host.close(self.id) end
  self.id = nil
  return OK
end

function Database:prepare(sql)
  local id, rest, parameters = host.prepare(database(self), text(sql, 'the SQL'))
  if not id then return nil, self:errcode() end
  return setmetatable({ db = self, id = id, parameters = parameters }, Statement), rest
end

function Database:exec(sql, callback, context)
  if not callback then return host.exec(database(self), text(sql, 'the SQL')) end
  while true do
    local stmt <close>, rest = self:prepare(sql)
    if not stmt then return rest end
    local code = stmt:step()
    while code == ROW do
      local answer = callback(context, stmt:columns(), { host.values(stmt.id, true) }, stmt:get_names())
      if answer and answer ~= 0 then return ABORT end
      code = stmt:step()
    end
    if code ~= DONE then return code end
    sql = rest
  end
end

function Statement:isopen() return self.db.id ~= nil and self.id ~= nil end
function Statement:step() return host.step(statement(self)) end
function Statement:reset() return host.reset(statement(self)) end
function Statement:bind_parameter_count() return self.parameters end
function Statement:last_insert_rowid() return self.db:last_insert_rowid() end
function Statement:get_uvalues() return host.values(statement(self)) end
function Statement:get_values() return { self:get_uvalues() } end
function Statement:get_value(column) return self:get_values()[column + 1] end
function Statement:get_names() return { host.names(statement(self)) } end
function Statement:get_name(column) return self:get_names()[column + 1] end
function Statement:columns() return #self:get_names() end

function Statement:get_named_values()
  local row, values = {}, self:get_values()
  for column, name in ipairs(self:get_names()) do row[name] = values[column] end
  return row
end

function Statement:finalize()
  local id = self:isopen() and self.id
  self.id = nil
  return id and host.finalize(id) or OK
end

local BINDABLE = { ['nil'] = true, boolean = true, number = true, string = true }

function Statement:bind(position, value)
  if not BINDABLE[type(value)] then error('cannot bind a ' .. type(value), 0) end
  return host.bind(statement(self), position, value)
end

function Statement:bind_blob(position, bytes)
  return host.bind(statement(self), position, text(bytes, 'the blob'), true)
end

local function bind_all(stmt, values)
  for position = 1, stmt.parameters do
    local code = stmt:bind(position, values[position])
    if code ~= OK then return code end
  end
  return OK
end

function Statement:bind_values(...)
  local values = pack(...)
  if values.n ~= self.parameters then
    error(('the statement takes %d values, not %d'):format(self.parameters, values.n), 0)
  end
  return bind_all(self, values)
end

function Statement:bind_names(named)
  local values = {}
  for name, value in pairs(named) do
    if type(name) ~= 'string' then
      values[name] = value
    else
      for mark in (':@$'):gmatch('.') do values[host.position(statement(self), mark .. name)] = value end
    end
  end
  return bind_all(self, values)
end

-- The fourth value of a for loop is closed when the loop ends, even by a break. That frees the lock.
for name, get in pairs { rows = 'get_values', nrows = 'get_named_values', urows = 'get_uvalues' } do
  local function iterate(stmt, finish)
    local function next_row()
      local code = stmt:step()
      if code == ROW then return stmt[get](stmt) end
      if code ~= DONE then error(stmt.db:errmsg(), 0) end
    end
    return next_row, nil, nil, setmetatable({}, { __close = function() return stmt:isopen() and finish(stmt) end })
  end
  Statement[name] = function(stmt) return iterate(stmt, stmt.reset) end
  Database[name] = function(db, sql)
    local stmt = db:prepare(sql) or error(db:errmsg(), 0)
    return iterate(stmt, stmt.finalize)
  end
end

Database.execute, Database.error_code, Database.error_message = Database.exec, Database.errcode, Database.errmsg
Database.__gc, Database.__close = Database.close, Database.close
Statement.__gc, Statement.__close = Statement.finalize, Statement.finalize
_G.sqlite3, package.loaded.sqlite3, package.loaded.lsqlite3 = sqlite3, sqlite3, sqlite3
