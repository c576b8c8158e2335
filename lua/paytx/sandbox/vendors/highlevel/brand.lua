-- Makes the vendor for HighLevel or a white label of it. A refund changes the sale, and no dispute is ever told.
local api = require("paytx.sandbox.vendors.highlevel.api")
local senders = require("paytx.sandbox.vendors.highlevel.senders")
local wire = require("paytx.sandbox.vendors.highlevel.wire")

---@class paytx.sandbox.highlevel.brand
local brand = {}

---@class paytx.sandbox.Brand
---@field name string the provider's
---@field location string the shop's
---@field branch string a second location of the same agency
---@field id_prefix string
---@field sales paytx.sandbox.HighLevelSale[]
---@field missing_scope_status integer

---@param location string
---@param stem string what the three credentials start with
---@return table<string, string>
local function install(location, stem)
  return {
    location_id = location,
    client_id = stem .. "-client",
    client_secret = stem .. "-secret",
    refresh_token = stem .. "-refresh",
  }
end

---@param _ paytx.sandbox.Ledger
---@param sale paytx.sandbox.HighLevelSale
---@return integer
local function refundable(_, sale)
  if not wire.is_paid(sale) then
    return 0
  end
  return sale.amount - (sale.refunded or 0)
end

---@type paytx.sandbox.Reversal
local function refund(ledger, sale, minor)
  local refunded = (sale.refunded or 0) + minor
  local status = refunded == sale.amount and "refunded" or "partially_refunded"
  ledger:change(sale, { refunded = refunded, status = status, updated = ledger:next_time() })
  return sale.id
end

---@param traits paytx.sandbox.Brand
---@return paytx.sandbox.Vendor
function brand.new(traits)
  local stem = "sandbox-" .. traits.name
  return {
    accounts = {
      usual = { location_id = traits.location, token = "pit-" .. stem },
      oauth = install(traits.location, stem),
      agency = install(traits.location, stem .. "-agency"),
      agency_branch = install(traits.branch, stem .. "-agency"),
    },
    id_prefix = traits.id_prefix,
    sales = traits.sales,
    product_id = wire.product_id,
    open = function(shop)
      return api.open(shop, traits)
    end,
    departures = { "new_status", "new_field", "ignored_dates", "missing_scope", "row_disagrees", "retired_version" },
    refundable = refundable,
    refund = refund,
    senders = senders,
  }
end

return brand
