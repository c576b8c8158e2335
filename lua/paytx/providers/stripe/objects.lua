-- What Stripe's objects have in common. A field that names another object holds its id, or that object if expanded.
local access = require("paytx.json.access")

local type = type

---@class paytx.providers.stripe.objects
local objects = {}

---@param read paytx.Reader
---@param key string
---@return string? id
---@return paytx.Reader? object where it was expanded
function objects.link(read, key)
  if type(read.row[key]) == "table" then
    local object = read:object(key)
    return object:id("id"), object
  end
  return read:id(key), nil
end

---The same, where there is no record to hold a warning.
---@param row any
---@param ... string the field's path
---@return string? id
function objects.linked(row, ...)
  local value = access.dig(row, ...)
  return access.text(value) or access.text(value, "id")
end

---@param read paytx.Reader
---@return boolean?
function objects.is_test(read)
  local live = read.row.livemode
  if type(live) ~= "boolean" then
    live = read:affecting("test"):boolean("livemode")
  end
  if live == nil then
    return nil
  end
  return not live
end

---@param holder paytx.Reader over what has an `address`
---@param key string? the address's name, if it has another
---@return paytx.Address?
function objects.address(holder, key)
  key = key or "address"
  if not holder:has(key) then
    return nil
  end
  local read = holder:object(key)
  local address = {
    line1 = read:text("line1"),
    line2 = read:text("line2"),
    city = read:text("city"),
    state = read:text("state"),
    postal_code = read:id("postal_code"),
    country = read:text("country"),
  }
  return next(address) and address
end

---The first address is the customer's `email`. A wallet or an old invoice may give others.
---@param customer paytx.Customer
---@param address string?
function objects.add_email(customer, address)
  if not address or address == customer.email then
    return
  elseif not customer.email then
    customer.email = address
    return
  end
  local others = customer.other_emails or {}
  for _, known in ipairs(others) do
    if known == address then
      return
    end
  end
  others[#others + 1], customer.other_emails = address, others
end

---@param customer paytx.Customer
---@param payer paytx.Customer that of the object which paid
function objects.add_emails(customer, payer)
  objects.add_email(customer, payer.email)
  for _, address in ipairs(payer.other_emails or {}) do
    objects.add_email(customer, address)
  end
end

---Beside another address, an unreadable one would not be missed, so it has to say what it puts in doubt.
---@param read paytx.Reader
---@param key string
---@return string?
function objects.email(read, key)
  if type(read.row[key]) == "string" or not read:has(key) then
    return read:text(key)
  end
  return read:affecting("email"):unreadable(key, "text")
end

---Fills in what is not yet known of a customer.
---@param customer paytx.Customer
---@param read paytx.Reader? over a customer, or over the details that one typed
function objects.add_contact(customer, read)
  if read then
    customer.name = customer.name or read:text("name")
    objects.add_email(customer, objects.email(read, "email"))
    customer.phone = customer.phone or read:id("phone")
    customer.company = customer.company or read:text("business_name")
  end
end

---@param read paytx.Reader over an object that has a `customer`
---@return paytx.Customer
function objects.customer(read)
  local id, person = objects.link(read, "customer")
  local customer = { id = id }
  objects.add_contact(customer, person)
  return customer
end

---The fields that are read alike from every kind of object.
---@param read paytx.Reader
---@param kind paytx.Kind
---@return table fields
function objects.common(read, kind)
  local created_at, created_unix = read:unix_time("created")
  return {
    id = read:id("id"),
    kind = kind,
    provider_status = read:text("status"),
    currency = read:currency("currency"),
    created_at = created_at,
    created_unix = created_unix,
    test = objects.is_test(read),
    customer = objects.customer(read),
    payment = { processor = "stripe" },
    extra = { description = read:text("description"), metadata = read:data("metadata") },
  }
end

return objects
