-- Kajabi's public API, which speaks JSON:API.
local access = require("paytx.json.access")
local list = require("paytx.providers.kajabi.list")
local normalize = require("paytx.providers.kajabi.normalize")
local parameters = require("paytx.providers.parameters")
local replies = require("paytx.providers.replies")

---@param id string
---@param _ table
---@param options { include: string[]?, fields: table<string, string[]>? }
---@return paytx.Request
local function request(id, _, options)
  local query = { include = parameters.include(options.include, "customer,offer") }
  for resource, names in pairs(options.fields or {}) do
    query["fields[" .. resource .. "]"] = table.concat(names, ",")
  end
  return { path = "/v1/transactions/" .. id, query = query }
end

---@param reply paytx.Reply
---@return paytx.Problem?
local function failure(reply)
  if reply.status < 400 then
    return nil
  end
  -- The token URL has a flat error in place of the list.
  local first = access.dig(reply.document, "errors", 1)
  return replies.edge_block(reply)
    or {
      detail = access.text(first, "detail") or access.text(first, "title") or access.text(reply.document, "error"),
      code = access.text(first, "code"),
    }
end

---The row is the whole document, since the customer and the offer stand beside the transaction.
---@param document any
---@return table? row
---@return paytx.Problem?
local function extract(document)
  local data = access.dig(document, "data")
  if access.is_object(data) and (data.type == nil or data.type == "transactions") then
    return document
  end
  return replies.no_transaction()
end

---@type paytx.Definition
return {
  title = "Kajabi",
  base_url = "https://api.kajabi.com",
  credentials_help = "create a User API Key at https://app.kajabi.com/admin/settings/security",
  settings = { site_id = { help = "the site to list; without it, every site is listed" } },
  auth = { grant = "client_credentials", token_path = "/v1/oauth/token" },
  rate_limit = { requests = 15, seconds = 1 },
  options = { include = true, fields = true },
  id_shape = "^" .. ("%d"):rep(10) .. "$",
  request = request,
  failure = failure,
  extract = extract,
  normalize = normalize,
  list = list,
}
