-- A client: one account with one provider.
local arguments = require("paytx.client.arguments")
local check = require("paytx.check")
local host = require("paytx.hosts")
local lookup = require("paytx.client.lookup")

---@class paytx.Client
---@field provider string
local Client = {}
local metatable = { __index = Client }

-- A client holds its account inside a function, where no table printer finds the secrets.
local ACCOUNT = {}

---@param client paytx.Client
---@return string
function metatable.__tostring(client)
  return ("paytx client (%s)"):format(client.provider)
end

---@param caller string
---@param client any
---@return paytx.Account
local function account_of(caller, client)
  if getmetatable(client) ~= metatable then
    error(caller .. ": call it with a colon, on a client from paytx.new", 0)
  end
  return client[ACCOUNT]()
end

---@param account paytx.Account
---@param given string|number
---@param options paytx.Options
---@return paytx.Transaction?, string?, paytx.Error?
local function get(account, given, options)
  local id, err = arguments.id(account, given)
  local txn
  if id then
    txn, err = lookup.fetch(account, id, options)
  end
  if err then
    return nil, err.message, err
  end
  return txn
end

---@alias paytx.Callback fun(txn: paytx.Transaction?, message: string?, err: paytx.Error?)

---Apart from `Client:get`, since LuaJIT does not compile a function that makes a closure.
---@param account paytx.Account
---@param id string|number
---@param options paytx.Options
---@param callback paytx.Callback
---@return paytx.Task
local function get_later(account, id, options, callback)
  return host.async("client:get", function()
    callback(get(account, id, options))
  end)
end

---Fetches one transaction.
---@param id string|number
---@param options paytx.Options?
---@return paytx.Transaction? txn
---@return string? message
---@return paytx.Error? err
---@overload fun(self: paytx.Client, id: string|number, options: paytx.Options?, callback: paytx.Callback): paytx.Task
---@overload fun(self: paytx.Client, id: string|number, callback: paytx.Callback): paytx.Task
function Client:get(id, options, callback)
  local caller = "client:get"
  local account = account_of(caller, self)
  if type(options) == "function" and callback == nil then
    options, callback = nil, options
  end
  check.value(caller, "the id", id, arguments.is_id)
  options = arguments.options(caller, account, options)
  if callback == nil then
    host.check(caller)
    return get(account, id, options)
  end
  return get_later(account, id, options, check.value(caller, "the callback", callback, check.callback))
end

---Fetches many transactions side by side.
---@param ids (string|number)[]
---@param options paytx.BatchOptions?
---@return paytx.BatchEntry[] entries in the order of `ids`
function Client:get_many(ids, options)
  local caller = "client:get_many"
  local account, copy = account_of(caller, self), {}
  check.value(caller, "the ids", ids, check.table)
  for index = 1, check.list_length(ids) or error(caller .. ": the ids must be a list with no gaps", 0) do
    copy[index] = arguments.is_id(ids[index]) or check.value(caller, "id " .. index, ids[index], arguments.is_id)
  end
  options = arguments.options(caller, account, options)
  host.check(caller)
  return require("paytx.client.batch")(account, copy, options)
end

---@class paytx.ListFilter
---@field from? string a date or an RFC 3339 time, inclusive
---@field to? string likewise
---@field email? string
---@field customer_id? string|number
---@field limit? integer
---@field details? boolean fetch each row by id
---@field timeout? number for each request

---Lists transactions. Nothing is sent until the cursor is read.
---@param filter paytx.ListFilter?
---@return paytx.Cursor
function Client:list(filter)
  return require("paytx.client.cursor")(account_of("client:list", self), arguments.filter(filter))
end

---@param account paytx.Account
---@return paytx.Client
return function(account)
  return setmetatable({
    provider = account.name,
    [ACCOUNT] = function()
      return account
    end,
  }, metatable)
end
