-- paytx: one exact record for a payment transaction, whichever provider holds it.
local Account = require("paytx.client.account")
local check = require("paytx.check")
local core = require("paytx.core")
local host = require("paytx.hosts")
local registry = require("paytx.registry")
local settings = require("paytx.settings")

-- The request policy loads with the first client. In nginx that is still before the fork, if the client is made there.
local client ---@type paytx.client

---@class paytx
local paytx = {
  version = require("paytx.version"),
  money = require("paytx.money"),
  null = require("paytx.json").null,
  register = registry.register,
  providers = registry.names,
  mistake = check.mistake,
}

---One account with one provider. Each method but `get` loads its code when it is first used.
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

---Inside paytx a failure is `nil, err`. A caller gets `nil, message, err`, which suits `assert`.
---@generic T
---@param result T?
---@param err paytx.Error?
---@return T?, string?, paytx.Error?
local function outcome(result, err)
  if err then
    return nil, err.message, err
  end
  return result
end

---This is apart from `run`, since LuaJIT does not compile a function that makes a closure.
---@param caller string
---@param callback function
---@param work function
---@return paytx.Task
local function run_later(caller, callback, work, account, first, second)
  return host.async(caller, function()
    callback(outcome(host.call(caller, work, account, first, second)))
  end)
end

---Runs `work(account, first, second)` now, or as a task if there is a callback.
---@param caller string
---@param callback any
---@param work function
---@return any ...
local function run(caller, callback, work, account, first, second)
  if callback == nil then
    return outcome(host.call(caller, work, account, first, second))
  end
  return run_later(caller, check.value(caller, "the callback", callback, check.callback), work, account, first, second)
end

---@alias paytx.Callback fun(txn: paytx.Transaction?, message: string?, err: paytx.Error?)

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
  check.value(caller, "the id", id, client.is_id)
  return run(caller, callback, client.get, account, id, client.options(caller, account, options))
end

---Fetches many transactions side by side.
---@param ids (string|number)[]
---@param options paytx.BatchOptions?
---@return paytx.BatchEntry[] entries in the order of `ids`
function Client:get_many(ids, options)
  local caller = "client:get_many"
  local account = account_of(caller, self)
  ids, options = client.ids(caller, ids), client.options(caller, account, options)
  return host.call(caller, require("paytx.client.batch").fetch, account, ids, options)
end

---Lists transactions. Nothing is sent until the cursor is read.
---@param filter paytx.ListFilter?
---@return paytx.Cursor
function Client:list(filter)
  return require("paytx.sales").list(account_of("client:list", self), filter)
end

---Lists what moved the balance in a period, or what makes up a payout. Nothing is sent until the cursor is read.
---@param filter paytx.LedgerFilter
---@return paytx.LedgerCursor
function Client:ledger(filter)
  return require("paytx.ledger").open(account_of("client:ledger", self), filter)
end

---Gives the record only if the payment stands and meets every term.
---@param id string|number
---@param terms paytx.Terms?
---@param callback paytx.Callback?
---@return paytx.Transaction? txn
---@return string? message
---@return paytx.Error? err
function Client:verify(id, terms, callback)
  local caller, verify = "client:verify", require("paytx.verify")
  local account = account_of(caller, self)
  if type(terms) == "function" and callback == nil then
    terms, callback = nil, terms
  end
  check.value(caller, "the id", id, client.is_id)
  return run(caller, callback, verify.run, account, id, verify.terms(terms))
end

---Gives all that a customer holds or once held, newest first, as the provider says today.
---@param query paytx.HoldingsQuery
---@param callback? fun(holdings: paytx.Holding[]?, message: string?, err: paytx.Error?)
---@return paytx.Holding[]? holdings
---@return string? message
---@return paytx.Error? err
function Client:holdings(query, callback)
  local access = require("paytx.access")
  return run("client:holdings", callback, access.holdings, account_of("client:holdings", self), access.query(query))
end

---Gives the customer's newest holding of the product that stands.
---@param terms paytx.AccessTerms
---@param callback? fun(holding: paytx.Holding?, message: string?, err: paytx.Error?)
---@return paytx.Holding? holding
---@return string? message
---@return paytx.Error? err
function Client:access(terms, callback)
  local access = require("paytx.access")
  return run("client:access", callback, access.decide, account_of("client:access", self), access.terms(terms))
end

---Drops what is remembered about a payment, a subscription or a customer.
---@param what string|number|paytx.Who
---@return true? forgotten
---@return string? message
---@return paytx.Error? err
function Client:forget(what)
  local caller = "client:forget"
  local account = account_of(caller, self)
  if type(what) == "table" then
    local access = require("paytx.access")
    return run(caller, nil, access.forget, account, access.who(what))
  end
  return run(caller, nil, require("paytx.verify").forget, account, check.value(caller, "the id", what, client.is_id))
end

---Gives the records that a webhook's delivery is about.
---@param delivery paytx.Delivery
---@return paytx.Transaction[]? records
---@return string? message
---@return paytx.Error? err
function Client:webhook(delivery)
  local webhook, account = require("paytx.webhook"), account_of("client:webhook", self)
  return run("client:webhook", nil, webhook.receive, account, webhook.delivery(account, delivery))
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

---Makes a client, with no I/O. A setting that is left out is read from `PAYTX_<PROVIDER>_<SETTING>`.
---@param provider string
---@param given paytx.TokenSettings|table?
---@return paytx.Client
---@overload fun(provider: "highlevel", given: paytx.HighLevelSettings?): paytx.Client
---@overload fun(provider: "hoopai", given: paytx.HighLevelSettings?): paytx.Client
---@overload fun(provider: "jani", given: paytx.JaniSettings?): paytx.Client
---@overload fun(provider: "kajabi", given: paytx.KajabiSettings?): paytx.Client
---@overload fun(provider: "kartra", given: paytx.KartraSettings?): paytx.Client
---@overload fun(provider: "paddle", given: paytx.PaddleSettings?): paytx.Client
---@overload fun(provider: "stripe", given: paytx.StripeSettings?): paytx.Client
function paytx.new(provider, given)
  local definition = registry.find("paytx.new", provider)
  client = require("paytx.client")
  local account = Account.new(provider, definition, settings.for_client(provider, definition, given))
  local function reveal()
    return account
  end
  return setmetatable({ provider = provider, [ACCOUNT] = reveal }, metatable)
end

---In Neovim or under luv, runs `work` in a coroutine in which every call yields instead of blocking.
---@param work fun()
---@return paytx.Task
function paytx.async(work)
  return host.async("paytx.async", check.value("paytx.async", "its argument", work, check.callback))
end

---The record for a saved reply.
---@param provider string
---@param body string JSON text
---@param given table? settings; no credential is needed
---@param id string|number|nil the id that was asked for, to check the reply against, or for a reply that has none
---@return paytx.Transaction? txn
---@return string? message
---@return paytx.Error? err
function paytx.normalize(provider, body, given, id)
  local caller = "paytx.normalize"
  local definition = registry.find(caller, provider)
  local reader = Account.for_reading(provider, definition, settings.for_reading(definition, given))
  check.value(caller, "the body", body, check.string)
  if id ~= nil then
    check.value(caller, "the id", id, require("paytx.client").is_id)
  end
  return outcome(require("paytx.client").read_saved(reader, body, id))
end

---What a provider needs and can do, for a program that helps someone to set it up.
---@param provider string
---@return paytx.Description
function paytx.describe(provider)
  return require("paytx.registry.description").of(provider, registry.find("paytx.describe", provider))
end

---What the libcurl in this process can do.
---@return { curl: string, tls: string?, http2: boolean, async_dns: boolean }
function paytx.engine()
  return core.libcurl()
end

return paytx
