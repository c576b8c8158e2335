-- What Kiln & Wheel, an invented pottery school, sells, and who buys it.

---@class paytx.sandbox.catalog
local catalog = {}

---@class paytx.sandbox.Product
---@field number integer each vendor makes its own id of this
---@field name string
---@field price integer the list price, in US cents
---@field monthly? boolean

---@type table<string, paytx.sandbox.Product>
catalog.products = {
  wheel_course = { number = 1, name = "Throwing on the Wheel", price = 14900 },
  glaze_course = { number = 2, name = "Céladon and Other Glazes", price = 7900 },
  membership = { number = 3, name = "Studio Membership", price = 2900, monthly = true },
  tool_kit = { number = 4, name = "Trimming Tool Kit", price = 3900 },
  retreat = { number = 5, name = "Wood-Firing Retreat", price = 125000 },
  studio_day = { number = 6, name = "Open Studio Day", price = 4500 },
  gift_card = { number = 7, name = "Gift Card", price = 5000 },
  taster = { number = 8, name = "Pinch Pot Taster", price = 0 },
}

---The products that have a price, by number.
---@type paytx.sandbox.Product[]
catalog.for_sale = {}
for _, product in pairs(catalog.products) do
  catalog.for_sale[product.number] = product.price > 0 and product or nil
end

---@class paytx.sandbox.Person
---@field number integer each vendor makes its own id of this
---@field name string
---@field first_name string
---@field last_name string
---@field email string
---@field dialing_code string
---@field phone string
---@field street string
---@field city string
---@field state? string
---@field postal_code string
---@field country { name: string, alpha2: string, alpha3: string }
---@field card { brand: string, last4: string }
---@field company? string
---@field vat_number? string

---@param number integer
---@param email string
---@param name string[] the first, the last, and the whole if that is not the two in order
---@param address string[] the street, the city, the postal code, and any state
---@param country string[] its name, its two codes, and its dialing code
---@param fields table the rest
---@return paytx.sandbox.Person
local function person(number, email, name, address, country, fields)
  fields.number, fields.email = number, email
  fields.first_name, fields.last_name, fields.name = name[1], name[2], name[3] or (name[1] .. " " .. name[2])
  fields.street, fields.city, fields.postal_code, fields.state = address[1], address[2], address[3], address[4]
  fields.country, fields.dialing_code = { name = country[1], alpha2 = country[2], alpha3 = country[3] }, country[4]
  return fields
end

local US = { "United States", "US", "USA", "1" }

-- stylua: ignore
catalog.people = {
  nora = person(1, "nora@example.com", { "Nora", "Whitlock" }, { "18 Alder Lane", "Portland", "97205", "OR" },
    US, { phone = "555-0142", card = { brand = "visa", last4 = "4242" } }),
  zoe = person(2, "zoe@example.org", { "Zoë", "Lefèvre" }, { "7 rue des Potiers", "Besançon", "25000" },
    { "France", "FR", "FRA", "33" }, { phone = "639980117", card = { brand = "mastercard", last4 = "0087" },
    company = "Atelier Lefèvre, SARL", vat_number = "FR00999000111" }),
  haruka = person(3, "haruka@example.net", { "遥", "山田", "山田 遥" }, { "陶器町2-4-1", "京都市", "605-0846", "京都府" },
    { "Japan", "JP", "JPN", "81" }, { phone = "90-0000-0163", card = { brand = "jcb", last4 = "3566" } }),
  tomas = person(4, "tomas@example.com", { "Tomás", "O'Rourke" }, { "3 Bottle Kiln Row", "Stoke-on-Trent", "ST1 4ZZ" },
    { "United Kingdom", "GB", "GBR", "44" }, { phone = "7700-900418", card = { brand = "amex", last4 = "0005" },
    company = "O'Rourke & Daughters", vat_number = "GB999000222" }),
  dalal = person(5, "dalal@example.org", { "Dalal", "Al-Fakhar" }, { "Block 4, Street 12", "Salmiya", "22004" },
    { "Kuwait", "KW", "KWT", "965" }, { phone = "5550-0139", card = { brand = "visa", last4 = "1881" } }),
  amara = person(6, "amara@example.net", { "Amara", "Nakato" }, { "Plot 9, Clay Road", "Kampala", "10101" },
    { "Uganda", "UG", "UGA", "256" }, { phone = "700-000158", card = { brand = "mastercard", last4 = "5100" } }),
}

---Makes up the details of someone who is known only by an address.
---@param number integer
---@param email string
---@return paytx.sandbox.Person
function catalog.stranger(number, email)
  local fields = { phone = "555-0177", card = { brand = "visa", last4 = "4444" } }
  return person(number, email, { "Robin", "Clay" }, { "5 Slip Street", "Asheville", "28801", "NC" }, US, fields)
end

return catalog
