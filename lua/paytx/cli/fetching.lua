-- Fetches the ids of `get` and `find`.
local user_code = require("paytx.accounts.user_code")

---@class paytx.cli.fetching
local fetching = {}

-- After one of these, a plain look-up would fare no better.
local FINAL = { invalid_id = true, not_found = true, canceled = true, auth = true }

---@param account paytx.OpenAccount
---@param id string
---@param follows_refunds boolean?
---@return paytx.Transaction? record
---@return paytx.Error? err
function fetching.one(account, id, follows_refunds)
  local record, _, err = user_code.call(account, account.client.get, account.client, id, { refunds = follows_refunds })
  return record, err
end

---Follows the refunds of one id. If only that fails, the sale is still worth showing, with a warning.
---@param account paytx.OpenAccount
---@param id string
---@return paytx.Transaction? record
---@return paytx.Error? err
function fetching.for_card(account, id)
  local record, err = fetching.one(account, id, true)
  if not err then
    return record
  elseif FINAL[err.kind] or not account.description.can.refunds then
    return nil, err
  end
  record = fetching.one(account, id)
  if not record then
    return nil, err
  end
  local warning = { code = "refunds_unknown", message = "the refunds could not be followed: " .. err.message }
  record.warnings[#record.warnings + 1] = warning
  return record
end

---Fetches side by side, and calls `deliver` in order as soon as all before have arrived.
---@param account paytx.OpenAccount
---@param wanted paytx.cli.Wanted[]
---@param how { refunds: boolean?, progress: paytx.cli.Progress }
---@param deliver fun(wanted: paytx.cli.Wanted, record: paytx.Transaction?, err: table?)
function fetching.in_order(account, wanted, how, deliver)
  local ids, places, arrived, next_place = {}, {}, {}, 1

  ---@param place integer
  ---@param result { record: paytx.Transaction?, error: table? }
  local function arrive(place, result)
    arrived[place], how.progress.done = result, how.progress.done + 1
    while arrived[next_place] do
      local ready = arrived[next_place]
      deliver(wanted[next_place], ready.record, ready.error)
      -- get_many keeps every result to its end, which need not mean every record.
      ready.record, arrived[next_place], next_place = nil, nil, next_place + 1
    end
  end

  for place, each in ipairs(wanted) do
    if each.problem then
      arrive(place, { error = { kind = "invalid_id", message = each.problem } })
    else
      ids[#ids + 1] = each.id
      places[#ids] = place
    end
  end
  local _, _, failure = user_code.call(account, account.client.get_many, account.client, ids, {
    refunds = how.refunds,
    on_result = function(result, index)
      arrive(places[index], result)
    end,
  })
  while failure and wanted[next_place] do
    arrive(next_place, { error = { kind = failure.kind, message = "the batch stopped: " .. failure.message } })
  end
end

return fetching
