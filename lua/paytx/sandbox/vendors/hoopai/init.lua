-- HoopAI, a white label of HighLevel.
local brand = require("paytx.sandbox.vendors.highlevel.brand")
local sales = require("paytx.sandbox.vendors.hoopai.sales")

---@class paytx.sandbox.hoopai: paytx.sandbox.Vendor
local hoopai = brand.new({
  name = "hoopai",
  location = "sandboxHoopAiStudio1",
  branch = "sandboxHoopAiStudio2",
  id_prefix = "69c00000000000000",
  sales = sales,
  missing_scope_status = 403,
})

return hoopai
