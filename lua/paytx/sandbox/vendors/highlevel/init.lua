-- HighLevel under its own name.
local brand = require("paytx.sandbox.vendors.highlevel.brand")
local sales = require("paytx.sandbox.vendors.highlevel.sales")

---@class paytx.sandbox.highlevel: paytx.sandbox.Vendor
local highlevel = brand.new({
  name = "highlevel",
  location = "sandboxHighLevelShop",
  branch = "sandboxHighLevelKiln",
  id_prefix = "69b00000000000000",
  sales = sales,
  missing_scope_status = 401,
})

return highlevel
