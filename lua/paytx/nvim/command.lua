-- `:Paytx [account] [id]`: settles the id and the account, and shows what comes back.
local Window = require("paytx.nvim.window")
local accounts = require("paytx.nvim.clients")
local card = require("paytx.nvim.card")
local target = require("paytx.nvim.target")
local text = require("paytx.text")

local command = {}

local MOST_RECENT = 50

local recent = {} ---@type { account: string, id: string }[] what was found, newest first

---Runs `action`, and shows a mistake as one line with no traceback.
---@param action function
---@param ... any
local function guarded(action, ...)
  local returned, message = pcall(action, ...)
  if not returned then
    vim.notify(text.visible(tostring(message)), vim.log.levels.ERROR)
  end
end

---@param account string
---@param id string
local function remember(account, id)
  recent = vim.tbl_filter(function(entry)
    return entry.account ~= account or entry.id ~= id
  end, recent)
  table.insert(recent, 1, { account = account, id = id })
  recent[MOST_RECENT + 1] = nil
end

---@param name string the account's
---@param id string
local function look_up(name, id)
  local client = accounts.client(name)
  local window = Window.open(card.waiting(name, id))
  local task = client:get(id, function(txn, message)
    if txn then
      remember(name, txn.id)
      window:show(card.record(name, txn), { id = txn.id, raw = card.raw(txn) })
    else
      window:show(card.failure(name, id, message))
    end
  end)
  window.on_close = function()
    task:cancel()
  end
end

---@param id string
local function choose_and_look_up(id)
  local candidates = accounts.candidates(id)
  if #candidates == 1 then
    return look_up(candidates[1].name, id)
  end
  vim.ui.select(candidates, {
    prompt = ("Look up %s in:"):format(text.visible(id)),
    kind = "paytx.account",
    format_item = function(account)
      return ("%s (%s)"):format(account.name, account.provider.title)
    end,
  }, function(account)
    if account then
      guarded(look_up, account.name, id)
    end
  end)
end

---@param invocation table as Neovim gives it to a user command
local function run(invocation)
  local arguments = vim.split(invocation.args, "[ \t]+", { trimempty = true })
  if #arguments > 2 then
    error("paytx: too many arguments; the form is :Paytx [account] [id]", 0)
  elseif not accounts.all()[1] then
    error('paytx: no account is set up; name one in require("paytx.nvim").setup({ accounts = ... })', 0)
  end
  local name = (arguments[2] or accounts.find(arguments[1])) and table.remove(arguments, 1)
  local id, problem = arguments[1], nil
  if not id then
    id, problem = target.find(invocation)
  end
  if not id then
    error("paytx: " .. problem, 0)
  elseif name then
    look_up(name, id)
  else
    choose_and_look_up(id)
  end
end

---@param invocation table as Neovim gives it to a user command
function command.run(invocation)
  guarded(run, invocation)
end

---Offers the accounts, and after an account the ids that were found in it.
---@param lead string the start of the word to complete
---@param line string the command line up to the cursor
---@return string[]
function command.complete(lead, line)
  local before = line:sub(1, #line - #lead):match("([^ \t]+)[ \t]+$") or ""
  local choices = {}
  for _, entry in ipairs(recent) do
    choices[#choices + 1] = entry.account == before and entry.id or nil
  end
  if not accounts.find(before) and vim.startswith("Paytx", before:match("P[a-z]*$") or before) then
    for index, account in ipairs(accounts.all()) do
      choices[index] = account.name
    end
  end
  return vim.tbl_filter(function(choice)
    return vim.startswith(choice, lead)
  end, choices)
end

return command
