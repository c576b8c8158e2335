-- `paytx verify`: says by its exit status whether a payment stands and meets the terms.
local books = require("paytx.books")
local currencies = require("paytx.money.currencies")
local exit = require("paytx.cli.exit")
local money = require("paytx.money")
local options = require("paytx.cli.options")
local records = require("paytx.cli.formats.records")
local session = require("paytx.cli.session")

---@class paytx.cli.verify: paytx.cli.Subcommand
local verify = {}

---@param command table argparse's
function verify.declare(command)
  command:description("Say whether a payment stands. With neither --email nor --customer-id, anyone's will do.")
  command:epilog(options.VERDICT_EPILOG)
  command:argument("account", options.ACCOUNT_HELP):argname("ACCOUNT")
  command:argument("id", "The payment's id."):argname("ID")
  command:option("--email", "It must be this customer's."):argname("E"):overwrite(false)
  command:option("--customer-id", "It must be that of the customer with this id."):argname("ID"):overwrite(false)
  command:option("--product", "It must be for this product, or one of several."):argname("ID"):count("*")
  command:option("--price", 'It must keep this much after refunds, as in "99.00 USD".'):argname("PRICE"):count("*")
  command:flag("--allow-test", "A test payment will do.")
  options.add(command, "--timezone", "--by")
  options.add_style(command, "jsonl")
  options.add(command, "--config", "--sandbox")
end

---@param amount string
---@return integer
local function decimals_in(amount)
  return #(amount:match("%.(%d*)$") or "")
end

---@param prices string[] each such as "99.00 USD"
---@return table<string, integer>? price in minor units, by currency
local function read_prices(prices)
  local by_currency = {}
  for _, price in ipairs(prices) do
    local amount, currency = price:upper():match("^ *(%d[^ ]-) *(%u%u%u) *$")
    if not amount then
      exit.refuse('--price takes an amount and a currency, such as "99.00 USD", not "%s"', price)
    elseif not currencies.decimals[currency] then
      exit.refuse("--price: %s is not a currency in ISO 4217", currency)
    elseif by_currency[currency] then
      exit.refuse("--price is given twice for %s", currency)
    end
    local minor, message = money.parse(amount, currency)
    if not minor then
      return exit.refuse("--price: %s", message)
    end
    -- `money.parse` drops extra trailing zeros, but a person who types "1.000 EUR" may mean a thousand.
    if decimals_in(amount) > decimals_in(money.format(minor, currency)) then
      exit.refuse('--price "%s" has more decimals than %s has; write thousands with no point', price, currency)
    end
    by_currency[currency] = minor
  end
  return next(by_currency) and by_currency
end

---@param arguments table
---@return table terms for `client:verify`
local function read_terms(arguments)
  for _, product in ipairs(arguments.product) do
    if not product:find("%S") then
      exit.refuse("--product must not be empty")
    end
  end
  local terms = {
    email = arguments.email,
    customer_id = arguments.customer_id,
    product = arguments.product[1] and arguments.product,
    price = read_prices(arguments.price),
    allow_test = arguments.allow_test,
    max_age = 0,
  }
  if not terms.email and not terms.customer_id then
    terms.anyone = true
  end
  return terms
end

---@param run paytx.cli.Session
---@param arguments table
---@return integer status
function verify.run(run, arguments)
  local terms, account = read_terms(arguments), run:open(arguments.account)
  local out = run:printer(records.layout(run.days), { total = 1, is_one_id = true })
  local record, err
  run:perform(function()
    record, err = session.ask(account, "verify", arguments.id, terms)
  end)
  if record then
    record.account, record.net = account.name, books.net_of(record)
    out:row(record)
  end
  out:close()
  if record then
    if run.console.err.terminal then
      run.console:say("yes: the payment stands", "green")
    end
    return run:status(true)
  end
  return run:say_no(err, err.message)
end

return verify
