-- How holdings are shown. The command sets `account` on each.
local display = require("paytx.display")
local encoder = require("paytx.json.encoder")
local formats = require("paytx.cli.formats")
local text = require("paytx.text")
local words = require("paytx.display.holdings")

---@class paytx.cli.formats.holdings
local holdings = {}

local WIDEST_PRODUCT = 32

---@param holding paytx.Holding
---@return string
local function product(holding)
  return holding.name and text.truncate(text.strip(holding.name), WIDEST_PRODUCT) or words.product(holding)
end

---@param holding paytx.Holding
---@return string
local function status(holding)
  return words.status(holding, os.time())
end

-- stylua: ignore
local ORDER = encoder.order({
  "provider", "id", "kind", "product", "name", "status", "provider_status", "customer",
  "started_at", "renews_at", "ends_at", "past_due_at", "test", "warnings", "account",
}, { customer = encoder.order({ "id", "email" }), warnings = encoder.order({ "code", "message" }) })
ORDER.members.warnings.is_list = true

---@param period paytx.books.Period gives the zone of the dates that a person reads
---@return paytx.cli.Layout
function holdings.layout(period)
  local function moment(time)
    return period:clock_at(time)
  end
  local function day(time)
    return display.day(moment(time))
  end
  local function began(holding)
    return holding.started_at and day(holding.started_at)
  end
  local function detail(holding)
    return words.detail(holding, os.time(), day)
  end
  local function card(holding)
    local facts = words.facts(holding, os.time(), moment)
    for _, fact in ipairs(facts) do
      fact.style = fact.label == "Status" and formats.STATUS_STYLES[status(holding)] or nil
    end
    return facts
  end
  local columns = {
    { name = "account" },
    { name = "provider" },
    { name = "id" },
    { name = "kind" },
    { name = "product" },
    { name = "name" },
    { name = "status" },
    { name = "provider_status" },
    { name = "customer_id", part = "customer", field = "id" },
    { name = "customer_email", part = "customer", field = "email" },
    { name = "started_at" },
    { name = "renews_at" },
    { name = "ends_at" },
    { name = "past_due_at" },
    { name = "test" },
    formats.joined("warnings", "code"),
    { name = "detail", value = detail, is_optional = true },
  }
  local shown = {
    "account",
    { name = "name", heading = "PRODUCT", value = product },
    { name = "status", value = status, styles = formats.STATUS_STYLES },
    { name = "began", value = began },
    { name = "detail", heading = ("DETAIL (%s)"):format(period.timezone), value = detail },
    { name = "product", heading = "PRODUCT ID", is_spare = true },
    { name = "id", is_spare = true },
  }
  return { columns = columns, table = shown, order = ORDER, card = card }
end

return holdings
