-- HoopAI, a white label of HighLevel.
local highlevel = require("paytx.sandbox.vendors.highlevel")

---@class paytx.sandbox.hoopai: paytx.sandbox.Vendor
local hoopai = highlevel.under_brand({
  name = "hoopai",
  location = "sandboxHoopAiStudio1",
  branch = "sandboxHoopAiStudio2",
  payment = "69c00000000000000%s",
  missing_scope_status = 403,
})

return hoopai
