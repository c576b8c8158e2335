-- HighLevel's token endpoints: single-use refresh tokens, and an agency's token traded for a location's.
local calendar = require("paytx.sandbox.calendar")
local http = require("paytx.sandbox.http")
local refusals = require("paytx.sandbox.vendors.highlevel.refusals")
local replies = require("paytx.sandbox.replies")

---@class paytx.sandbox.highlevel.oauth
local oauth = {}

---The agency's id, which is also the holder of its tokens.
oauth.COMPANY = "sandboxKilnAgency001"

local LIFETIME = calendar.DAY - 1

---@param shop paytx.sandbox.Shop
---@param holder string a location or the agency
---@param now number
---@return table document
local function grant(shop, holder, now)
  local token, lifetime = shop.tokens:grant(holder, now, LIFETIME)
  local document = {
    access_token = token,
    token_type = "Bearer",
    expires_in = lifetime,
    scope = "payments/transactions.readonly payments/orders.readonly invoices.readonly",
    userId = "sandboxShopOwner0001",
    companyId = oauth.COMPANY,
  }
  if holder == oauth.COMPANY then
    document.userType = "Company"
  else
    document.userType, document.locationId = "Location", holder
  end
  return document
end

---@param shop paytx.sandbox.Shop
---@param request paytx.sandbox.Request
---@param now number
---@return paytx.sandbox.Reply
function oauth.refresh(shop, request, now)
  local form = http.form(request)
  local account, holder = shop.accounts.oauth, shop.accounts.oauth.location_id
  if form.client_id == shop.accounts.agency.client_id then
    account, holder = shop.accounts.agency, oauth.COMPANY
  end
  if form.grant_type ~= "refresh_token" or not form.refresh_token then
    return refusals.new(400, "Expected a form with grant_type=refresh_token and refresh_token")
  elseif form.client_id ~= account.client_id or form.client_secret ~= account.client_secret then
    return refusals.new(401, "Invalid client credentials")
  end
  local successor = shop.tokens:rotate(account.refresh_token, form.refresh_token)
  if not successor then
    return refusals.new(401, "This refresh token is invalid")
  end
  local document = grant(shop, holder, now)
  document.refresh_token = successor
  return replies.json(200, document)
end

---@param shop paytx.sandbox.Shop
---@param request paytx.sandbox.Request
---@param now number
---@return paytx.sandbox.Reply
function oauth.trade(shop, request, now)
  local form, refusal = http.form(request), refusals.of_version(shop, request)
  local location = form.locationId
  if shop.tokens:holder(http.bearer(request), now) ~= oauth.COMPANY then
    return refusals.of_token()
  elseif refusal then
    return refusal
  elseif form.companyId ~= oauth.COMPANY then
    return refusals.new(400, "companyId is not this token's company")
  elseif location ~= shop.accounts.agency.location_id and location ~= shop.accounts.agency_branch.location_id then
    return refusals.new(400, "The app is not installed in that location")
  end
  return replies.json(200, grant(shop, location, now))
end

return oauth
