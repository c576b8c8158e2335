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

---@type table<string, paytx.sandbox.Person>
catalog.people = {
  nora = {
    number = 1,
    name = "Nora Whitlock",
    first_name = "Nora",
    last_name = "Whitlock",
    email = "nora@example.com",
    dialing_code = "1",
    phone = "555-0142",
    street = "18 Alder Lane",
    city = "Portland",
    state = "OR",
    postal_code = "97205",
    country = { name = "United States", alpha2 = "US", alpha3 = "USA" },
    card = { brand = "visa", last4 = "4242" },
  },
  zoe = {
    number = 2,
    name = "Zoë Lefèvre",
    first_name = "Zoë",
    last_name = "Lefèvre",
    email = "zoe@example.org",
    dialing_code = "33",
    phone = "639980117",
    street = "7 rue des Potiers",
    city = "Besançon",
    postal_code = "25000",
    country = { name = "France", alpha2 = "FR", alpha3 = "FRA" },
    card = { brand = "mastercard", last4 = "0087" },
    company = "Atelier Lefèvre, SARL",
    vat_number = "FR00999000111",
  },
  haruka = {
    number = 3,
    name = "山田 遥",
    first_name = "遥",
    last_name = "山田",
    email = "haruka@example.net",
    dialing_code = "81",
    phone = "90-0000-0163",
    street = "陶器町2-4-1",
    city = "京都市",
    state = "京都府",
    postal_code = "605-0846",
    country = { name = "Japan", alpha2 = "JP", alpha3 = "JPN" },
    card = { brand = "jcb", last4 = "3566" },
  },
  tomas = {
    number = 4,
    name = "Tomás O'Rourke",
    first_name = "Tomás",
    last_name = "O'Rourke",
    email = "tomas@example.com",
    dialing_code = "44",
    phone = "7700-900418",
    street = "3 Bottle Kiln Row",
    city = "Stoke-on-Trent",
    postal_code = "ST1 4ZZ",
    country = { name = "United Kingdom", alpha2 = "GB", alpha3 = "GBR" },
    card = { brand = "amex", last4 = "0005" },
    company = "O'Rourke & Daughters",
    vat_number = "GB999000222",
  },
  dalal = {
    number = 5,
    name = "Dalal Al-Fakhar",
    first_name = "Dalal",
    last_name = "Al-Fakhar",
    email = "dalal@example.org",
    dialing_code = "965",
    phone = "5550-0139",
    street = "Block 4, Street 12",
    city = "Salmiya",
    postal_code = "22004",
    country = { name = "Kuwait", alpha2 = "KW", alpha3 = "KWT" },
    card = { brand = "visa", last4 = "1881" },
  },
  amara = {
    number = 6,
    name = "Amara Nakato",
    first_name = "Amara",
    last_name = "Nakato",
    email = "amara@example.net",
    dialing_code = "256",
    phone = "700-000158",
    street = "Plot 9, Clay Road",
    city = "Kampala",
    postal_code = "10101",
    country = { name = "Uganda", alpha2 = "UG", alpha3 = "UGA" },
    card = { brand = "mastercard", last4 = "5100" },
  },
}

---Makes up the details of someone who is known only by an address.
---@param number integer
---@param email string
---@return paytx.sandbox.Person
function catalog.stranger(number, email)
  return {
    number = number,
    name = "Robin Clay",
    first_name = "Robin",
    last_name = "Clay",
    email = email,
    dialing_code = "1",
    phone = "555-0177",
    street = "5 Slip Street",
    city = "Asheville",
    state = "NC",
    postal_code = "28801",
    country = catalog.people.nora.country,
    card = { brand = "visa", last4 = "4444" },
  }
end

return catalog
