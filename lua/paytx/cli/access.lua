-- `paytx access`: says whether a customer may come in, and why.
local exit = require("paytx.cli.exit")
local holdings = require("paytx.cli.formats.holdings")
local options = require("paytx.cli.options")
local session = require("paytx.cli.session")
local words = require("paytx.display.holdings")

---@class paytx.cli.access: paytx.cli.Subcommand
local access = {}

-- These say what to do next.
local ADVICE = {
  not_found = "`paytx find EMAIL` shows what an address holds",
  past_due = "if the site allows days of grace, give --grace",
  test = "--allow-test counts it",
}

local USAGE = [=[
Usage: paytx access ACCOUNT
       (--email E | --customer-id ID)
       --product ID... [OPTION...]]=]

---@param command table argparse's
---@param flag string
---@param help string
local function declare_seconds(command, flag, help)
  command:option(flag, help):argname("SECONDS"):convert(function(word)
    if not word:find("^%d+%.?%d*$") then
      return nil, ("%s takes seconds, such as 86400 for a day, not '%s'"):format(flag, word)
    end
    return tonumber(word)
  end)
end

---@param command table argparse's
function access.declare(command)
  command:description("Say whether a customer may come in, and why. Name them by --email or --customer-id.")
  command:epilog(options.VERDICT_EPILOG)
  -- The account is optional to argparse alone, which gives it to a --product that stands just before it.
  command:usage(USAGE):argument("account", options.ACCOUNT_HELP):argname("ACCOUNT"):args("?")
  command:option("--email", "The customer's address."):argname("E"):overwrite(false)
  command:option("--customer-id", "The customer's id."):argname("ID"):overwrite(false)
  command:option("--product", "They must hold this product, or one of several."):argname("ID"):args("+"):count("*")
  declare_seconds(command, "--grace", "An overdue subscription stands for this long.")
  declare_seconds(command, "--within", "A purchase stands for this long.")
  command:flag("--allow-test", "A test holding will do.")
  options.add(command, "--timezone")
  options.add_style(command, "jsonl")
  options.add(command, "--config", "--sandbox")
end

---@param arguments table as argparse gives them
---@return paytx.AccessTerms
local function read_terms(arguments)
  local products = {}
  for _, given in ipairs(arguments.product) do
    if not arguments.account and given[2] then
      arguments.account = table.remove(given)
    end
    for _, product in ipairs(given) do
      products[#products + 1] = product:find("%S") and product or exit.refuse("--product must not be empty")
    end
  end
  if not arguments.account then
    exit.refuse("access needs an account or a provider")
  elseif (arguments.email == nil) == (arguments.customer_id == nil) then
    exit.refuse("access needs either --email or --customer-id")
  elseif not products[1] then
    exit.refuse("access needs --product; `paytx find EMAIL --columns name,product` shows the ids")
  end
  return {
    email = arguments.email,
    customer_id = arguments.customer_id,
    product = products,
    grace = arguments.grace,
    within = arguments.within,
    allow_test = arguments.allow_test,
    max_age = 0,
  }
end

---@param holding paytx.Holding
---@param days paytx.books.Period
---@return string words such as "Clay Club: unpaid since 2026-03-09 09:30:00 UTC"
local function describe(holding, days)
  local detail = words.detail(holding, os.time(), function(time)
    return days:clock_at(time)
  end)
  return ("%s: %s"):format(words.product(holding), detail)
end

---@param err paytx.Error one of the kind `refused`
---@param days paytx.books.Period
---@param has_card boolean the holding has just been shown, so it is not described again
---@return string?
local function explain_refusal(err, days, has_card)
  local holding, why, advice = err.holding, err.message, ADVICE[err.reason]
  if holding and err.reason == "too_old" then
    local bought = days:clock_at(assert(holding.started_at))
    why = ("%s: bought %s, which is longer ago than --within"):format(words.product(holding), bought)
  elseif holding and has_card then
    return advice
  elseif holding then
    why = describe(holding, days)
  end
  return advice and why .. "; " .. advice or why
end

---@param run paytx.cli.Session
---@param arguments table
---@return integer status
function access.run(run, arguments)
  local terms = read_terms(arguments)
  local console, days, account = run.console, run.days, run:open(arguments.account)
  local out = run:printer(holdings.layout(days), { total = 1, is_one_id = true })
  local has_card = out.style.format == "card"
  local holding, err
  run:perform(function()
    holding, err = session.ask(account, "access", terms)
  end)
  -- A program takes a row for a yes, so only a person is shown the holding behind any other answer.
  local shown = holding or (has_card and err.holding)
  if shown then
    shown.account = account.name
    out:row(shown)
  end
  out:close()
  if holding then
    local grace = holding.status == "past_due" and ", within the grace" or ""
    console:say("yes: " .. (has_card and "they may come in" or describe(holding, days)) .. grace, "green")
    return run:status(true)
  elseif err.kind == "refused" then
    return run:say_no(err, explain_refusal(err, days, has_card))
  end
  return run:say_no(err, err.message)
end

return access
