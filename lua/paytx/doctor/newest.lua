-- Finds the newest rows of a listing in a few requests, in whichever order the server gives them.

---@class paytx.doctor.newest
local newest = {}

newest.COUNT = 20

---@class paytx.doctor.Listed
---@field rows paytx.Transaction[] the newest of those read, newest first
---@field filter paytx.Filter
---@field position any of the first page that had rows
---@field earliest? integer the date of the oldest row that was read
---@field failure? paytx.doctor.Failure what ended the reading early

---@param rows paytx.Transaction[]
---@return "falling"|"rising"|nil order of their dates; nil when there is none
local function order_of(rows)
  local rises, falls, previous = 0, 0, nil
  for _, txn in ipairs(rows) do
    local unix = txn.created_unix
    if unix and previous and unix > previous then
      rises = rises + 1
    elseif unix and previous and unix < previous then
      falls = falls + 1
    end
    previous = unix or previous
  end
  -- A few rows may be out of place, as a payment can be backdated.
  if falls > 3 * rises then
    return "falling"
  elseif rises > 3 * falls then
    return "rising"
  end
  return nil
end

---@param probe paytx.doctor.Probe
---@param position any
---@param page paytx.listing.Content the page there
---@param so_far paytx.Transaction[] the rows of this list that have been read
---@return any position nil when no other page can hold a newer row
local function next_position(probe, position, page, so_far)
  local order, seek = order_of(so_far), probe.definition.list.seek
  if page.boundary or page.next == nil then
    return page.next
  elseif order == "falling" and #so_far >= newest.COUNT then
    return page.next_list
  end
  local is_first_page = #so_far == #page.records
  local tail = (page.total or 0) - newest.COUNT
  local should_skip = order == "rising" and is_first_page and tail > #so_far
  if seek and should_skip then
    return (seek(position, tail, #so_far, probe.settings))
  end
  return page.next
end

---@param listed paytx.doctor.Listed
---@param all paytx.Transaction[]
local function keep_newest(listed, all)
  local places, unique = {}, {}
  for _, txn in ipairs(all) do
    if not places[txn.id] then
      unique[#unique + 1] = txn
      places[txn.id] = #unique
    end
    local unix = txn.created_unix
    if unix and unix < (listed.earliest or math.huge) then
      listed.earliest = unix
    end
  end
  -- A row whose date is unreadable comes first, as that is worth finding.
  table.sort(unique, function(a, b)
    if a.created_unix == b.created_unix then
      return places[a.id] < places[b.id]
    end
    return (a.created_unix or math.huge) > (b.created_unix or math.huge)
  end)
  for index = 1, math.min(#unique, newest.COUNT) do
    listed.rows[index] = unique[index]
  end
end

---The probe's allowance ends a listing that is too long, or that goes in a circle.
---@param probe paytx.doctor.Probe
---@param filter paytx.Filter
---@return paytx.doctor.Listed
function newest.read(probe, filter)
  local listed, all, of_this_list, position = { rows = {}, filter = filter }, {}, {}, nil
  repeat
    local page
    page, listed.failure = probe:page(filter, position)
    if not page then
      break
    elseif not all[1] then
      listed.position = position
    end
    for _, txn in ipairs(page.records) do
      all[#all + 1], of_this_list[#of_this_list + 1] = txn, txn
    end
    position = next_position(probe, position, page, of_this_list)
    if page.boundary or position == page.next_list then
      of_this_list = {}
    end
  until position == nil
  keep_newest(listed, all)
  return listed
end

return newest
