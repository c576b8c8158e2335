-- A list of sales that HighLevel or Kajabi serves, and that a spec can change while it is paged.
local encoder = require("paytx.json.encoder")
local json = require("paytx.json")
local scripted = require("spec.support.scripted")

local ledger = {}

local LONG_AGO = "2026-03-10T12:00:00Z"

-- Rows "1" to `count`. One that a spec marks `is_hidden` takes its place on a page, and is left out of it.
function ledger.rows(count)
  local rows = {}
  for index = 1, count do
    rows[index] = ledger.old_row(index)
  end
  return rows
end

function ledger.old_row(id)
  return { id = ("%d"):format(id), at = LONG_AGO }
end

function ledger.new_row(id)
  return { id = ("%d"):format(id), at = os.date("!%Y-%m-%dT%H:%M:%SZ") }
end

local function slice(rows, offset, size, shape)
  local page = {}
  for index = offset + 1, math.min(offset + size, #rows) do
    if not rows[index].is_hidden then
      page[#page + 1] = shape(rows[index])
    end
  end
  return json.list(page)
end

local PAGES = {}

function PAGES.highlevel(rows, query, quirks)
  local size = quirks.fixed_size or math.min(tonumber(query.limit), quirks.most or 100)
  local offset = math.min(tonumber(query.offset), quirks.last_offset or math.huge)
  local data = slice(rows, offset, size, function(row)
    return scripted.payment(row.id, { createdAt = row.at })
  end)
  return { data = data, totalCount = #rows + (quirks.surplus or 0) }
end

function PAGES.kajabi(rows, query, quirks)
  local number = tonumber(query["page[number]"])
  local size = quirks.fixed_size or math.min(tonumber(query["page[size]"]), quirks.most or 100)
  local data = slice(rows, (number - 1) * size, size, function(row)
    local attributes = { action = "charge", state = "succeeded", amount_in_cents = 100, created_at = row.at }
    return { id = row.id, type = "transactions", attributes = attributes }
  end)
  local total = #rows + (quirks.surplus or 0)
  return {
    data = data,
    links = { next = number * size < #rows and "more" or nil },
    meta = { total_count = total, total_pages = math.ceil(total / size) },
  }
end

-- A client whose server answers each request from `rows_now()`. Quirks: most and fixed_size (of a page), last_offset,
-- surplus (in the count), delay, settings, and refusal(count, request), which may give another reply.
function ledger.client(provider, rows_now, quirks)
  quirks = quirks or {}
  local settings = { rate_limit = false, site_id = provider == "kajabi" and "7" or nil }
  for name, value in pairs(quirks.settings or {}) do
    settings[name] = value
  end
  local count = 0
  local function answer(request)
    count = count + 1
    local refusal = quirks.refusal and quirks.refusal(count, request)
    if refusal then
      return refusal
    end
    local page = PAGES[provider](rows_now(), request.query, quirks)
    return scripted.reply(200, encoder.encode(page), { delay = quirks.delay })
  end
  return scripted.client(provider, { answer }, settings)
end

function ledger.still(rows)
  return function()
    return rows
  end
end

-- The ids that a cursor gives, and its error.
function ledger.drain(cursor)
  local ids = {}
  while true do
    local txn, _, err = cursor:next()
    if not txn then
      return ids, err
    end
    ids[#ids + 1] = txn.id
  end
end

function ledger.ids(rows)
  local ids = {}
  for index, row in ipairs(rows) do
    ids[index] = row.id
  end
  return ids
end

return ledger
