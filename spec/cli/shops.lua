-- Accounts whose rows a spec writes, at two invented providers that an accounts file registers: `till` is a platform,
-- and `vault` a processor. The server shares the spec's loop, which runs while the spec waits for the command.
local encoder = require("paytx.json.encoder")
local json = require("paytx.json")
local process = require("spec.support.process")
local server = require("paytx.sandbox.server")
local uv = require("luv")

local shops = {}

local PAGE_ROWS = 500

local PROVIDERS = [[
local paytx = require("paytx")
paytx.register("till", {
  base_url = "https://till.example",
  id_shape = "^t%d+$",
  request = function(id)
    return { path = "/rows/" .. id }
  end,
  normalize = function(row, read)
    local fields = { id = row.id, kind = row.kind, status = row.status, currency = row.currency, test = row.test }
    fields.amount, fields.refunded = read:integer("amount"), read:integer("refunded")
    fields.created_at, fields.paid_at = read:time("created"), read:time("paid")
    fields.disputed, fields.parent_id, fields.customer = row.disputed, row.parent, { name = row.name }
    fields.customer.email, fields.customer.id = row.email, row.buyer
    fields.payment, fields.extra = { processor = row.via, processor_id = row.via_id }, { intent = row.intent }
    fields.extra.has_open_dispute, fields.extra.source_transfer_id = row.open, row.transfer
    fields.charged_back, fields.provider_status, fields.extra.captured = row.lost, row.word, row.captured
    if row.raises then
      error("no such row")
    end
    if row.assumed then
      read:warn("currency_assumed", "USD was taken")
    end
    return fields
  end,
  list = {
    request = function(position)
      return { path = "/list", query = { page = position or 1 } }
    end,
    page = function(document)
      return { rows = document.rows, next = document.next, total = document.total }
    end,
    unfinished = { "cart" },
  },
})
paytx.register("own_till", { extends = "till" })
paytx.register("unlistable", { extends = "till", list = { request = error, page = error } })
paytx.register("unlinkable", { extends = "till", id_shape = "^ch_", processor = "vault", links = error })
paytx.register("vault", {
  extends = "till",
  id_shape = "^ch_",
  processor = "vault",
  links = function(txn)
    return { txn.extra.intent }
  end,
})
]]

-- A paid sale of 10.00 USD in March 2026, with `changes` laid over it. "none" removes a field.
function shops.row(id, changes)
  local row = { id = id, kind = "payment", status = "succeeded", currency = "USD", amount = 1000 }
  row.created = "2026-03-10T12:00:00Z"
  for name, value in pairs(changes or {}) do
    row[name] = value ~= "none" and value or nil
  end
  return row
end

local function reply(status, body, delay)
  return { status = status, headers = {}, body = encoder.encode(body), delay = delay }
end

local function page_of(shop, page)
  local rows = { (table.unpack or unpack)(shop, (page - 1) * PAGE_ROWS + 1, math.min(page * PAGE_ROWS, #shop)) }
  local has_more = #shop > page * PAGE_ROWS or shop.then_status or shop.then_hangs
  if page > 1 and #rows == 0 then
    return reply(shop.then_status or 200, {}, shop.then_hangs and 600)
  end
  return reply(200, { rows = json.list(rows), next = has_more and page + 1 or nil, total = shop.count }, shop.delay)
end

local function answer(accounts, request)
  local name, rest = request.path:match("^/([^/]+)/(.*)$")
  local shop = accounts[name]
  shop.requests = (shop.requests or 0) + 1
  if shop.status then
    return reply(shop.status, {})
  elseif rest == "list" then
    return page_of(shop, tonumber(request.query.page))
  end
  for _, rows in ipairs({ shop, shop.unlisted }) do
    for _, row in ipairs(rows) do
      if rest == "rows/" .. row.id then
        return reply(200, row, shop.look_up_hangs and 600)
      end
    end
  end
  return reply(404, {})
end

-- Writes the accounts file of `paytx`, a command from spec.cli.command, and gives the server, to `close`.
-- Each account is a list of rows. It may have a `provider`, a `status` for every reply, a `delay` and a `count` for
-- each page, and `then_status` or `then_hangs` for the page after its rows. Only a look-up finds its `unlisted` rows,
-- and with `look_up_hangs` none is answered. It gains `requests`. `more` goes into the file's table.
function shops.serve(paytx, accounts, more)
  local listener = assert(server.listen(0, function(request)
    return answer(accounts, request)
  end))
  local lines = { PROVIDERS, "return {", more or "", "accounts = {" }
  for name, shop in pairs(accounts) do
    local line = '%s = { provider = "%s", base_url = "http://127.0.0.1:%d/%s", retries = 0 },'
    lines[#lines + 1] = line:format(name, shop.provider or "till", listener.port, name)
  end
  uv.fs_mkdir(paytx.folder .. "/paytx", tonumber("700", 8))
  local path = paytx.folder .. "/paytx/config.lua"
  process.write_file(path, table.concat(lines, "\n") .. "\n}}\n")
  assert(uv.fs_chmod(path, tonumber("600", 8)))
  return listener
end

-- For a `describe` block: gives each spec a fresh command, and returns the function that sets its accounts up.
function shops.for_each_spec(busted)
  local paytx, listener
  busted.after_each(function()
    if listener then
      listener:close()
      paytx:remove()
      listener = nil
    end
  end)
  return function(accounts, more)
    if listener then
      listener:close()
    else
      paytx = require("spec.cli.command").new()
    end
    listener = shops.serve(paytx, accounts, more)
    return paytx
  end
end

return shops
