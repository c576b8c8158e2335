-- Looks up an id with its refunds, or a customer's holdings, and shows the answer in the window.
local Window = require("paytx.nvim.window")
local card = require("paytx.nvim.card")
local clients = require("paytx.nvim.clients")
local paytx = require("paytx")

---@class paytx.nvim.lookup
local lookup = {}

local MOST_RECENT = 50

-- After these, asking for the sale alone cannot end any better.
local FINAL_KINDS = { canceled = true, invalid_id = true, not_found = true }

local recent = {} ---@type { account: string, id: string }[] what was found, newest first

---@param account string
---@param id string
local function remember(account, id)
  recent = vim.tbl_filter(function(entry)
    return entry.account ~= account or entry.id ~= id
  end, recent)
  table.insert(recent, 1, { account = account, id = id })
  recent[MOST_RECENT + 1] = nil
end

---@param account string
---@return string[] ids newest first
function lookup.recent_ids(account)
  local ids = {}
  for _, entry in ipairs(recent) do
    if entry.account == account then
      ids[#ids + 1] = entry.id
    end
  end
  return ids
end

---@param client paytx.Client
---@param id string
---@return paytx.Transaction? txn
---@return string? failure with a record, why its refunds could not be followed
local function fetch(client, id)
  local txn, failure, err = client:get(id, { refunds = true })
  if not err then
    return txn
  elseif FINAL_KINDS[err.kind] or not paytx.describe(client.provider).can.refunds then
    return nil, failure
  end
  local sale, sale_failure = client:get(id)
  if not sale then
    return nil, sale_failure
  end
  return sale, failure
end

---Opens the window at once, and fills it when the answer comes. It raises if the account cannot be opened.
---@param account paytx.AccountSpec
---@param id string
function lookup.show(account, id)
  local client, name = clients.of(account), account.name
  local window = Window.open(card.waiting(name, id))
  local task = paytx.async(function()
    local txn, failure = fetch(client, id)
    if txn then
      remember(name, txn.id)
      window:show(card.record(name, txn, failure), { id = txn.id, raw = card.raw(txn.raw) })
    else
      window:show(card.failure(name, id, failure --[[@as string]]))
    end
  end)
  window.on_close = function()
    task:cancel()
  end
end

---@param window paytx.nvim.Window
---@param address string
---@param answers paytx.nvim.Answer[]
local function show_answers(window, address, answers)
  local by_account, first = {}, nil
  for _, answer in ipairs(answers) do
    by_account[answer.account] = answer.holdings
    first = first or answer.holdings and answer.holdings[1]
  end
  window:show(card.customer(address, answers), first and { id = first.id or address, raw = card.raw(by_account) })
end

---Works like `show`, and asks the accounts side by side. One that cannot be opened is named in the window.
---@param among paytx.AccountSpec[]
---@param address string
function lookup.show_customer(among, address)
  local answers, asked, tasks = {}, {}, {}
  for index, account in ipairs(among) do
    local opened, result = pcall(clients.of, account)
    answers[index] = { account = account.name, failure = not opened and tostring(result):gsub("^paytx: ", "") or nil }
    asked[answers[index]] = opened and result or nil
  end
  local window, waiting = Window.open(card.waiting("Holdings of", address)), vim.tbl_count(asked)
  if waiting == 0 then
    return show_answers(window, address, answers)
  end
  for answer, client in pairs(asked) do
    tasks[#tasks + 1] = paytx.async(function()
      local returned, result, failure, err = pcall(client.holdings, client, { email = address })
      if returned then
        answer.holdings, answer.failure, answer.is_unsupported = result, failure, err and err.kind == "unsupported"
      else
        answer.failure = tostring(result)
      end
      waiting = waiting - 1
      if waiting == 0 then
        show_answers(window, address, answers)
      end
    end)
  end
  window.on_close = function()
    for _, task in ipairs(tasks) do
      task:cancel()
    end
  end
end

return lookup
