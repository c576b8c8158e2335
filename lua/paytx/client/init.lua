-- A client: one account with one provider. Each method but `get` loads its code when it is first used.
local arguments = require("paytx.client.arguments")
local check = require("paytx.check")
local host = require("paytx.hosts")
local lookup = require("paytx.client.lookup")

---@class paytx.client
local client = {}

---@class paytx.Client
---@field provider string
local Client = {}
local metatable = { __index = Client }

-- A client holds its account inside a function, where no table printer finds the secrets.
local ACCOUNT = {}

---@param self paytx.Client
---@return string
function metatable.__tostring(self)
  return ("paytx client (%s)"):format(self.provider)
end

---@param caller string
---@param self any
---@return paytx.Account
local function account_of(caller, self)
  if getmetatable(self) ~= metatable then
    check.refuse(caller, "call it with a colon, on a client from paytx.new")
  end
  return self[ACCOUNT]()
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

---This is separate from `Client:get`, since LuaJIT does not compile a function that makes a closure.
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
    return host.call(caller, get, account, id, options)
  end
  return get_later(account, id, options, check.value(caller, "the callback", callback, check.callback))
end

---Fetches many transactions side by side.
---@param ids (string|number)[]
---@param options paytx.BatchOptions?
---@return paytx.BatchEntry[] entries in the order of `ids`
function Client:get_many(ids, options)
  local caller = "client:get_many"
  local account = account_of(caller, self)
  ids, options = arguments.ids(caller, ids), arguments.options(caller, account, options)
  return host.call(caller, require("paytx.client.batch").fetch, account, ids, options)
end

---Lists transactions. Nothing is sent until the cursor is read.
---@param filter paytx.ListFilter?
---@return paytx.Cursor
function Client:list(filter)
  return require("paytx.listing").open(account_of("client:list", self), filter)
end

---Gives the record only if the payment stands and meets every term.
---@param id string|number
---@param terms table?
---@param callback paytx.Callback?
---@return paytx.Transaction? txn
---@return string? message
---@return paytx.Error? err
function Client:verify(id, terms, callback)
  return require("paytx.verify").run(account_of("client:verify", self), id, terms, callback)
end

---Drops what `verify` remembers about an id.
---@param id string|number
---@return true? forgotten
---@return string? message
---@return paytx.Error? err
function Client:forget(id)
  return require("paytx.verify").forget(account_of("client:forget", self), id)
end

---Gives the records that a webhook's delivery is about.
---@param delivery { body: string, headers: table?, secret: string? }
---@return paytx.Transaction[]? records
---@return string? message
---@return paytx.Error? err
function Client:webhook(delivery)
  return require("paytx.webhook").receive(account_of("client:webhook", self), delivery)
end

---Checks the account against what paytx assumes.
---@param options paytx.DiagnoseOptions?
---@return paytx.Diagnosis? diagnosis nil only when the call was canceled
---@return string? message
---@return paytx.Error? err
function Client:diagnose(options)
  return require("paytx.doctor").run(account_of("client:diagnose", self), options)
end

---Gives the provider's other ids for a record's payment, such as a charge's payment intent.
---@param txn paytx.Transaction
---@return string[]
function Client:links(txn)
  local links = account_of("client:links", self).definition.links
  check.value("client:links", "the record", txn, check.table)
  return links and links(txn) or {}
end

---@param account paytx.Account
---@return paytx.Client
function client.new(account)
  return setmetatable({
    provider = account.name,
    [ACCOUNT] = function()
      return account
    end,
  }, metatable)
end

return client
