-- All the lines of an invoice or a checkout session, of which a look-up holds only the first page.
local api = require("paytx.providers.stripe.api")
local lines = require("paytx.providers.stripe.lines")
local pages = require("paytx.providers.stripe.pages")

---@class paytx.providers.stripe.items
local items = {}

local LISTS = { invoice = "lines", ["checkout.session"] = "line_items" }

---@param txn paytx.Transaction
---@param ask paytx.Ask
---@param settings table
---@return paytx.Item[]? items nil for a charge or an intent, which has none
function items.fetch(txn, ask, settings)
  local resource = api.resource_of(txn.id)
  local name = resource and LISTS[resource.object]
  if not resource or not name then
    return nil
  end
  local rows = pages.all(ask, ("%s/%s/%s"):format(resource.path, txn.id, name), {}, settings)
  return rows and ask:reader({ data = rows }, name):list("data", lines.item, txn.currency)
end

return items
