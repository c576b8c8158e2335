-- What Kiln & Wheel sells.

---@class paytx.sandbox.Product
---@field number integer each vendor makes its own id of this
---@field name string
---@field price integer the list price, in US cents
---@field monthly? boolean

---@class paytx.sandbox.products
---@field [string] paytx.sandbox.Product
local products = {
  wheel_course = { number = 1, name = "Throwing on the Wheel", price = 14900 },
  glaze_course = { number = 2, name = "Céladon and Other Glazes", price = 7900 },
  membership = { number = 3, name = "Studio Membership", price = 2900, monthly = true },
  tool_kit = { number = 4, name = "Trimming Tool Kit", price = 3900 },
  retreat = { number = 5, name = "Wood-Firing Retreat", price = 125000 },
  studio_day = { number = 6, name = "Open Studio Day", price = 4500 },
  gift_card = { number = 7, name = "Gift Card", price = 5000 },
  taster = { number = 8, name = "Pinch Pot Taster", price = 0 },
}

return products
