-- Fetches the ids of `get` and `find`.
---@class paytx.cli.fetching
local fetching = {}

-- After one of these, a plain look-up would fare no better.
local FINAL = { invalid_id = true, not_found = true, canceled = true, auth = true }

---Follows the refunds of one id. If only that fails, the sale is still worth showing, with a warning.
---@param account paytx.cli.Account
---@param id string
---@return paytx.Transaction? record
---@return paytx.Error? err
function fetching.for_card(account, id)
  local record, message, err = account.client:get(id, { refunds = true })
  if not err then
    return record --[[@as paytx.Transaction]]
  elseif FINAL[err.kind] or not account.description.can.refunds then
    return nil, err
  end
  record = account.client:get(id)
  if not record then
    return nil, err
  end
  local warning = { code = "refunds_unknown", message = "the refunds could not be followed: " .. message }
  record.warnings[#record.warnings + 1] = warning
  return record
end

---Fetches side by side, and calls `deliver` in order as soon as all before have arrived.
---@param client paytx.Client
---@param wanted paytx.cli.Wanted[]
---@param how { refunds: boolean?, progress: paytx.cli.Progress }
---@param deliver fun(wanted: paytx.cli.Wanted, record: paytx.Transaction?, err: table?)
function fetching.in_order(client, wanted, how, deliver)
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
  client:get_many(ids, {
    refunds = how.refunds,
    on_result = function(result, index)
      arrive(places[index], result)
    end,
  })
end

return fetching
