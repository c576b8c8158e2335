-- `paytx find`: looks for an id in each account whose ids have that shape, or for a customer in all of them.
local accounts = require("paytx.accounts")
local books = require("paytx.books")
local exit = require("paytx.cli.exit")
local fetching = require("paytx.cli.fetching")
local holdings = require("paytx.cli.formats.holdings")
local listing = require("paytx.cli.listing")
local options = require("paytx.cli.options")
local picked = require("paytx.books.picked")
local quote = require("paytx.text.quote")
local records = require("paytx.cli.formats.records")
local session = require("paytx.cli.session")
local totals = require("paytx.cli.totals")

---@class paytx.cli.find: paytx.cli.Subcommand
local find = {}

local ABSENT = { not_found = true, invalid_id = true }

---@param command table argparse's
function find.declare(command)
  command:description("Look for an id in each account whose ids have that shape, or show all that an address holds.")
  command:argument("id", "A transaction's id, or a customer's address."):argname("ID|EMAIL")
  options.add(command, "--refunds", "--timezone", "--by")
  options.add_style(command, "jsonl")
  options.add(command, "--raw", "--config", "--sandbox")
end

---@param run paytx.cli.Session
---@param id string
---@return paytx.OpenAccount[] candidates none if no account's ids have that shape
local function open_candidates(run, id)
  local names = accounts.matching(run.config, id)
  -- With no account at all, `open_all` says how to set one up.
  if #names == 0 and next(run.config.accounts) then
    return {}
  end
  return run:open_all(names)
end

---@param id string
---@return string
local function explain_no_candidate(id)
  local message = "no account has ids that look like " .. quote.id(id)
  if id:find("^[%w_-]+$") and quote.id(id) == id then
    return message .. "; `paytx get ACCOUNT ID` asks all the same"
  end
  return message
end

---@param run paytx.cli.Session
---@param arguments table
---@param id string
---@return integer status
local function find_id(run, arguments, id)
  local candidates, found, failures = open_candidates(run, id), {}, {}
  local out = run:printer(records.layout(run.days), { total = 1, is_one_id = true })
  run:each(candidates, function(account, index)
    if out.style.format == "card" and not arguments.refunds then
      found[index], failures[index] = fetching.for_card(account, id)
    else
      found[index], failures[index] = session.ask(account, "get", id, { refunds = arguments.refunds })
    end
  end)
  local absent_from = {}
  for index, account in ipairs(candidates) do
    local record, failure = found[index], failures[index]
    if record then
      local own = books.new({ account }, run.days)
      local counter = picked.new(own, arguments.refunds)
      record.account, record.net = account.name, counter:enter(record)
      out:row(record)
      counter:close()
      if out.style.format == "csv" then
        totals.warn(run.console, own)
      end
    elseif ABSENT[failure.kind] then
      absent_from[#absent_from + 1] = account.name
    else
      listing.say_failure(run.console, account, failure)
    end
  end
  out:close()
  if #candidates == 0 then
    run.console:say(explain_no_candidate(id), "red")
  elseif out.rows == 0 and #absent_from > 0 then
    run.console:say(("%s is not in %s"):format(quote.id(id), table.concat(absent_from, " or ")), "red")
  end
  return run:status(out.rows > 0 and out.rows + #absent_from == #candidates)
end

---@param run paytx.cli.Session
---@param arguments table
---@param address string
---@return integer status
local function find_customer(run, arguments, address)
  local console, lists, errors = run.console, {}, {}
  if arguments.raw then
    console:warn("--raw is ignored, as a holding is made from several replies")
    arguments.raw = nil
  end
  local out, all = run:printer(holdings.layout(run.days), { total = 1, has_accounts = true }), run:open_all({})
  run:each(all, function(account, index)
    lists[index], errors[index] = session.ask(account, "holdings", { email = address })
  end)
  local searched, is_complete = {}, true
  for index, account in ipairs(all) do
    searched[#searched + 1] = lists[index] and account.name
    for _, holding in ipairs(lists[index] or {}) do
      holding.account = account.name
      out:row(holding)
    end
  end
  out:close()
  for index, account in ipairs(all) do
    local err = errors[index]
    if err and err.kind == "unsupported" then
      console:say(account.name .. " was not searched: its provider cannot find a customer's holdings")
    elseif err then
      is_complete = false
      listing.say_failure(console, account, err)
    end
  end
  if out.rows == 0 and searched[1] then
    local message = "%s holds nothing in %s; they may have paid under another address"
    console:say(message:format(address, table.concat(searched, ", ")))
  end
  return run:status(is_complete)
end

---@param run paytx.cli.Session
---@param arguments table
---@return integer status
function find.run(run, arguments)
  local word = arguments.id:match("^%s*(.-)%s*$")
  if word == "" then
    exit.refuse("find needs an id or an address")
  elseif word:find("@", 1, true) then
    -- A mail program copies an address as "Nora <nora@example.com>", or as a link.
    return find_customer(run, arguments, word:match("<(.+)>$") or word:gsub("^mailto:", ""))
  end
  return find_id(run, arguments, word)
end

return find
