-- `client:ledger`: what moved a provider's balance in a period, or what makes up one payout.
local Call = require("paytx.request.call")
local check = require("paytx.check")
local client = require("paytx.client")
local currency_of = require("paytx.record.fields").currency_of
local errors = require("paytx.errors")
local filter = require("paytx.listing.filter")
local ids = require("paytx.request.ids")
local listing = require("paytx.listing")
local lookup = require("paytx.client.lookup")
local quote = require("paytx.text.quote")
local reader = require("paytx.record.reader")
local reply = require("paytx.request.reply")
local request = require("paytx.request")

---@class paytx.ledger
local ledger = {}

local CALLER = "client:ledger"
local KINDS = { payment = true, refund = true, dispute = true, fee = true, payout = true, other = true }

local NO_LEDGER = { kind = "unsupported", cause = "it has no ledger", advice = "use list for what was sold" }
local NO_PAYOUTS = {
  kind = "unsupported",
  cause = "it does not say which entries a payout holds",
  advice = "ask for a period instead",
}
local CHECK_PAYOUT = "check the id, the account, and whether it is in live or test mode"
local NO_PAYOUT = { kind = "bad_reply", cause = "the reply does not hold that payout and its amount", detail = "" }

---@class paytx.LedgerFilter: paytx.PeriodFilter
---@field payout? string|number a payout's id, in place of a period

---@class paytx.LedgerCursor
---@field next fun(self: paytx.LedgerCursor): paytx.LedgerEntry?, string?, paytx.Error?
---@field payout? paytx.Payout with the filter `payout`, once an entry or the end has been read
---@field test? boolean whether the account's settings are those of test mode, where they tell
---@field shortfall? integer as for `list`
---@overload fun(): paytx.LedgerEntry?

local RULES = filter.rules({ payout = client.is_id })

---@param entry paytx.LedgerEntry
---@param read paytx.Reader
local function add_figures(entry, read)
  local gross, net = read:minor_units("gross"), read:minor_units("net")
  local fee, tax = read:minor_units("fee"), read:minor_units("tax")
  if gross and net then
    if gross - (fee or 0) - (tax or 0) == net then
      fee, tax = fee or 0, tax or 0 -- The sum proves that there was none.
    else
      read:warn("does_not_add_up", "net is not gross less fee and tax")
    end
  end
  entry.gross, entry.fee, entry.tax, entry.net = gross, fee, tax, net
  entry.fee_tax = tax and (read:minor_units("fee_tax") or 0)

  local original = read:object("original")
  local currency, amount = currency_of(original), original:minor_units("amount")
  if currency and amount and currency ~= entry.currency then
    local is_outgoing = (gross or amount) < 0
    entry.original = { currency = currency, amount = is_outgoing and 0 - math.abs(amount) or math.abs(amount) }
  end
end

---Reads what a provider returned as if it were a reply, so that a user's provider keeps the same promises.
---@param account paytx.Account
---@param row table
---@param fields any
---@param read paytx.Reader
---@return paytx.LedgerEntry
local function entry_of(account, row, fields, read)
  if type(fields) ~= "table" then
    error(("%s: ledger.normalize must return a table, not %s"):format(account.name, quote.value(fields)), 0)
  end
  read = read:over(fields)
  local entry = {
    provider = account.name,
    id = read:id("id"),
    kind = KINDS[fields.kind] and fields.kind or "other",
    provider_kind = read:text("provider_kind"),
    transaction_id = read:id("transaction_id"),
    payout_id = read:id("payout_id"),
    arrives_at = read:time("arrives_at"),
    description = read:text("description"),
    test = read:boolean("test"),
    warnings = read.warnings,
    raw = row,
  }
  entry.booked_at, entry.booked_unix = read:time("booked_at")
  if not KINDS[fields.kind] then
    read:unreadable("kind", "a kind of entry")
  end
  if fields.is_settled == false then
    read:warn("not_settled", "the provider has not yet worked out its figures")
  else
    entry.currency = currency_of(read)
  end
  if entry.currency then
    add_figures(entry, read)
  end
  return entry
end

---@param account paytx.Account
---@param wanted table the filter, whose `payout` becomes a valid id
---@return paytx.Payout? payout
---@return paytx.Error? err
---@return string? entry_id that of the payout's own entry
local function fetch_payout(account, wanted)
  local resource, id = account.definition.ledger.payout, ids.text_of(wanted.payout)
  if not resource then
    return nil, errors.new(account, NO_PAYOUTS)
  elseif not id then
    local advice = "a payout's id is 1 to 128 letters, digits, _ and -"
    return nil,
      errors.new(account, { kind = "invalid_id", detail = quote.id(tostring(wanted.payout)), advice = advice })
  end
  wanted.payout = id
  local call = Call.patient(account, wanted.timeout)
  local received, err = request.perform(call, resource.request(id, account.settings), "get")
  if err and err.kind == "not_found" then
    -- The usual words for this kind speak of a transaction.
    local problem = { kind = err.kind, cause = "there is no such payout", status = err.status, advice = CHECK_PAYOUT }
    err.message = errors.new(account, problem).message
  end
  if not received then
    return nil, err
  end
  local read = reader.new({ payout = received.document }, {}):object("payout")
  local fields, problem = resource.normalize(read.row, read, account.settings)
  read = read:over(type(fields) == "table" and fields or {})
  local payout = { id = read:id("id"), currency = currency_of(read), amount = read:minor_units("amount") }
  if payout.id ~= id or not payout.currency or not payout.amount then
    return nil, call:fail((reply.error(account, received, problem or NO_PAYOUT)))
  end
  payout.arrives_at = read:time("arrives_at")
  return payout, nil, read:id("entry_id")
end

---@param given any
---@return table wanted
local function check_filter(given)
  local wanted = filter.check(CALLER, given, RULES)
  if wanted.payout and (wanted.from or wanted.to) then
    check.refuse(CALLER, "payout stands in place of a period; give one or the other", { name = "payout" })
  elseif not wanted.payout and not wanted.from then
    check.refuse(CALLER, "give a period (month, or from with or without to), or payout")
  end
  return wanted
end

---@param account paytx.Account
---@param given any the caller's filter
---@return paytx.LedgerCursor
function ledger.open(account, given)
  local wanted, resource = check_filter(given), account.definition.ledger
  ---@cast resource paytx.Ledger without one, `start` fails, and no row is read
  local shown, own_entry = {}, nil
  if resource and resource.is_test then
    shown.test = resource.is_test(account.settings)
  end
  ---@type table<paytx.LedgerEntry, true>
  local no_entries = setmetatable({}, { __mode = "k" })

  local function start()
    local err
    if not resource then
      err = errors.new(account, NO_LEDGER)
    elseif wanted.payout then
      shown.payout, err, own_entry = fetch_payout(account, wanted)
    end
    return err
  end

  -- A row that moved no money is mapped too, as the pager needs its id to tell that paging moves on.
  local function map(call, row)
    local read = reader.new(row, {})
    local fields = resource.normalize(row, read, account.settings)
    local entry = entry_of(account, row, fields, read)
    no_entries[entry] = fields.is_entry == false or nil
    if entry.test == nil then
      entry.test = shown.test
    end
    return lookup.finish(account, entry, call.hook_failure)
  end

  local function passes(entry)
    return not no_entries[entry] and entry.id ~= own_entry and filter.holds(wanted, entry.booked_unix)
  end

  return listing.open(CALLER, {
    account = account,
    resource = resource,
    filter = wanted,
    start = start,
    map = map,
    time_field = "booked_unix",
    may_pass = passes,
    passes = passes,
    fields = shown,
  })
end

return ledger
