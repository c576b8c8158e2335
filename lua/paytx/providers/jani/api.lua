-- What Jani's look-ups and listings share: the related objects to include, and the errors.
local access = require("paytx.json.access")
local ascii = require("paytx.text.ascii")

---@class paytx.providers.jani.api
local api = {
  INCLUDE = "customer,business,address,discount,adjustments,available_payment_methods",
  CANNOT_LIST = "Jani's later open-source server cannot be listed; if this is one, fetch known ids with get_many",
}

---@param reply paytx.Reply
---@return paytx.Problem?
function api.failure(reply)
  local status = reply.status
  if status < 400 then
    return nil
  end
  local code, message = access.text(reply.document, "error"), access.text(reply.document, "message")
  local words = ("%s %s"):format(code or "", message or "")
  if reply.document == nil then
    words = reply.body:sub(1, 200)
  end
  words = ascii.lower(words)

  local problem = { code = code, detail = message or code }
  if status == 400 and words:find("invalid api key", 1, true) then
    problem.kind = "auth"
  elseif status == 401 and words:find("authentication failed", 1, true) then
    -- The later server says this when it cannot reach its database to check the key.
    problem.kind, problem.cause = "server", "the server could not check the key"
  elseif reply.purpose == "list" and (status == 400 or status == 404) then
    problem.advice = api.CANNOT_LIST
  end
  return problem
end

return api
