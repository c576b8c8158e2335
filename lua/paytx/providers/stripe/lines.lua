-- The lines of an invoice or a checkout session, as items.
local amounts = require("paytx.providers.stripe.amounts")
local api = require("paytx.providers.stripe.api")
local objects = require("paytx.providers.stripe.objects")
local pages = require("paytx.providers.stripe.pages")

---@class paytx.providers.stripe.lines
local lines = {}

local LISTS = { invoice = "lines", ["checkout.session"] = "line_items" }

---An invoice's line has had `pricing` since 2025-03-31.basil. Other lines have a `price`.
---@param line paytx.Reader
---@param currency string?
---@return string? product_id
---@return integer? unit_amount
local function priced(line, currency)
  if not line:has("pricing") then
    local price = line:object("price")
    return objects.link(price, "product"), amounts.read(price, "unit_amount", currency)
  end
  local pricing = line:object("pricing")
  local product_id, unit = objects.link(pricing:object("price_details"), "product"), pricing.row.unit_amount_decimal
  if type(unit) == "string" and unit:find("%.%d*[1-9]") then
    return product_id, nil -- A price may be a fraction of a cent, which a record cannot hold.
  end
  return product_id, amounts.read(pricing, "unit_amount_decimal", currency)
end

---@param list paytx.Reader
---@param index integer
---@param currency string?
---@return paytx.Item? item nil for a credit, such as the unused time of a plan that was left, since it buys nothing
function lines.item(list, index, currency)
  local line = list:object(index)
  if (line:minor_units("amount") or 0) < 0 then
    return nil
  end
  local product_id, unit_amount = priced(line, currency)
  local quantity = line:integer("quantity")
  if quantity == 0 then
    -- This may be an add-on with no seats or a metered product that was not used, so it proves no product.
    product_id = nil
  end
  return { id = product_id, name = line:text("description"), quantity = quantity, unit_amount = unit_amount }
end

---@param read paytx.Reader over the invoice or session
---@param key string
---@param currency string?
---@return paytx.Item[]?
function lines.first_page(read, key, currency)
  local page = read:object(key)
  local items = page:list("data", lines.item, currency)
  if items and page.row.has_more ~= false then
    read:warn("items_incomplete", "holds only the first page of the items", key)
  end
  return items
end

---Fetches all the lines, of which a look-up holds only the first page.
---@param txn paytx.Transaction
---@param ask paytx.Ask
---@param settings table
---@return paytx.Item[]? items nil for a charge or an intent, which has none
function lines.fetch(txn, ask, settings)
  local resource = api.resource_of(txn.id)
  local name = resource and LISTS[resource.object]
  if not resource or not name then
    return nil
  end
  local rows = pages.all(ask, ("%s/%s/%s"):format(resource.path, txn.id, name), {}, settings)
  return rows and ask:reader({ data = rows }, name):list("data", lines.item, txn.currency)
end

return lines
