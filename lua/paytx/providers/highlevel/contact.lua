-- Who paid. A look-up has a snapshot of the contact, and a list row has only a name and an email.

---@class paytx.providers.highlevel.contact
local contact = {}

-- A snapshot spells its keys in one of these ways. The copies in lower case come last, as they have lost the capitals.
local FIRST_NAME = { "firstName", "first_name", "firstNameLowerCase", "first_name_lower_case" }
local LAST_NAME = { "lastName", "last_name", "lastNameLowerCase", "last_name_lower_case" }
local COMPANY = { "companyName", "company_name", "company_name_lower_case" }

---@param snapshot paytx.Reader
---@param keys string[]
---@return string?
local function first_text(snapshot, keys)
  local row = snapshot.row
  for index = 1, #keys do
    local key = keys[index]
    if row[key] ~= nil then
      local text = snapshot:text(key)
      if text then
        return text
      end
    end
  end
  return nil
end

---@param read paytx.Reader over the transaction
---@param snapshot paytx.Reader?
---@return paytx.Customer
function contact.customer(read, snapshot)
  if not snapshot then
    return { id = read:id("contactId"), name = read:text("contactName"), email = read:text("contactEmail") }
  end
  return {
    id = read:id("contactId"),
    name = snapshot:text("name") or read:text("contactName"),
    first_name = first_text(snapshot, FIRST_NAME),
    last_name = first_text(snapshot, LAST_NAME),
    email = snapshot:text("email") or read:text("contactEmail") or snapshot:text("email_lower_case"),
    phone = snapshot:id("phone"),
    company = first_text(snapshot, COMPANY),
  }
end

---@param snapshot paytx.Reader
---@return paytx.Address
function contact.address(snapshot)
  return {
    line1 = snapshot:text("address1"),
    line2 = snapshot:text("address2"),
    city = snapshot:text("city"),
    state = snapshot:text("state"),
    postal_code = snapshot:id("postalCode") or snapshot:id("postal_code"),
    country = snapshot:text("country"),
  }
end

return contact
