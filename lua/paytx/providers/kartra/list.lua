-- Kartra lists one lead's transactions, all in one reply.
local api = require("paytx.providers.kartra.api")
local replies = require("paytx.providers.replies")

---@class paytx.providers.kartra.list
local list = {}

---With both filters the email goes to the server, which alone can judge it, and paytx checks the id on each row.
---@param _ nil there is one page
---@param filter paytx.Filter
---@param settings table
---@return paytx.Request?
---@return paytx.Problem?
function list.request(_, filter, settings)
  if filter.email then
    return api.request(api.LIST, settings, { ["lead[email]"] = filter.email })
  elseif filter.customer_id then
    return api.request(api.LIST, settings, { ["lead[id]"] = filter.customer_id })
  end
  local problem = {
    kind = "unsupported",
    cause = "the API has no account-wide list",
    advice = "filter by email or customer_id, or fetch known ids with get_many",
    needs = { "email", "customer_id" },
  }
  return nil, problem
end

---@param document any
---@return paytx.Page?
---@return paytx.Problem?
function list.page(document)
  if api.lacks_lead(document) then
    return { rows = {} }
  end
  local rows, problem = replies.rows(api.result(document, api.LIST, "transaction_list"), "transaction_list")
  if not rows then
    return nil, problem
  end
  return { rows = rows }
end

return list
