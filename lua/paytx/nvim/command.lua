-- `:Paytx [account] [id|address]`: settles the target and the account, looks it up, and shows the answer.
local Window = require("paytx.nvim.window")
local accounts = require("paytx.accounts")
local card = require("paytx.nvim.card")
local clients = require("paytx.nvim.clients")
local paytx = require("paytx")
local quote = require("paytx.text.quote")
local target = require("paytx.nvim.target")
local text = require("paytx.text")

---@class paytx.nvim.command
local command = {}

local MOST_CHOICES = 20
local MOST_RECENT = 50

-- After these, asking for the sale alone cannot end any better.
local FINAL_KINDS = { canceled = true, invalid_id = true, not_found = true }

local recent = {} ---@type table<string, string[]> by account, the ids that were found in it, newest first

---@param account string
---@param id string
local function remember(account, id)
  local ids = vim.tbl_filter(function(other)
    return other ~= id
  end, recent[account] or {})
  table.insert(ids, 1, id)
  recent[account] = vim.list_slice(ids, 1, MOST_RECENT)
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
local function show_payment(account, id)
  local client, name = clients.of(account), account.name
  local window = Window.open(card.unanswered(name, id))
  window:start(function()
    local txn, failure = fetch(client, id)
    if txn then
      remember(name, txn.id)
      window:show(card.record(name, txn, failure), { id = txn.id, raw = card.raw(txn.raw) })
    else
      window:show(card.unanswered(name, id, failure))
    end
  end)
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

---Works like `show_payment`, and asks the accounts side by side. One that cannot be opened is named in the window.
---@param among paytx.AccountSpec[]
---@param address string
local function show_customer(among, address)
  local answers, asked = {}, {}
  for index, account in ipairs(among) do
    local opened, result = pcall(clients.of, account)
    answers[index] = { account = account.name, failure = not opened and tostring(result):gsub("^paytx: ", "") or nil }
    asked[answers[index]] = opened and result or nil
  end
  local window, waiting = Window.open(card.unanswered("Holdings of", address)), vim.tbl_count(asked)
  if waiting == 0 then
    return show_answers(window, address, answers)
  end
  for answer, client in pairs(asked) do
    window:start(function()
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
end

---Runs `action`, and shows a mistake as one line with no traceback.
---@param action function
---@param ... any
local function guarded(action, ...)
  local returned, message = pcall(action, ...)
  if not returned then
    vim.notify(text.visible(tostring(message)), vim.log.levels.ERROR)
  end
end

---Goes on at once when there is one choice, and not at all if the user declines. A picker is someone else's plugin,
---which may preview or log an item, so it is handed only names.
---@param names string[]
---@param options table those of `vim.ui.select`
---@param go_on fun(index: integer)
local function choose(names, options, go_on)
  if #names == 1 then
    return go_on(1)
  end
  vim.ui.select(names, options, function(name)
    if name then
      guarded(go_on, vim.fn.index(names, name) + 1)
    end
  end)
end

---@param among paytx.AccountSpec[]
---@param id string
---@return paytx.AccountSpec[] owners those that may hold the id; all of them when its shape fits none
local function owners_of(among, id)
  local fitting = vim.tbl_filter(function(account)
    return accounts.fits(account, id)
  end, among)
  if #fitting == 0 then
    return among
  end
  local owners = {}
  for _, account in ipairs(among) do
    if not account.provider then
      local warning = 'paytx: left out the broken account "%s"; see :checkhealth paytx'
      vim.notify(warning:format(text.visible(account.name)), vim.log.levels.WARN)
    elseif accounts.may_hold(account, id) then
      owners[#owners + 1] = account
    end
  end
  return owners
end

---Raises unless it finds from one to `MOST_CHOICES` ids.
---@param selected string[]?
---@param among paytx.AccountSpec[]
---@return string[]
local function pointed_ids(selected, among)
  local place, ids
  if selected then
    place, ids = "the selection", target.in_selection(selected, among)
  else
    place, ids = "this line", target.in_line(vim.api.nvim_get_current_line(), vim.fn.col("."), among)
  end
  if #ids == 0 then
    error(
      ("paytx: nothing in %s looks like an id or address; select one, or give it: :Paytx [account] [id]"):format(place),
      0
    )
  elseif #ids > MOST_CHOICES then
    error(("paytx: %s holds %d ids; select one"):format(place, #ids), 0)
  end
  return ids
end

---@param owners paytx.AccountSpec[]
---@param id string
local function look_up(owners, id)
  local names, labels = {}, {}
  for index, account in ipairs(owners) do
    local title = account.problem and "has a mistake" or paytx.describe(account.provider).title
    names[index] = text.visible(account.name)
    labels[names[index]] = text.visible(("%s (%s)"):format(account.name, title))
  end
  local options = { prompt = ("Look up %s in:"):format(text.visible(quote.id(id))), kind = "paytx.account" }
  function options.format_item(name)
    return labels[name]
  end
  choose(names, options, function(index)
    show_payment(owners[index], id)
  end)
end

---@param invocation table as Neovim gives it to a user command
local function run(invocation)
  local selected = target.take_selection(invocation)
  local arguments = vim.split(invocation.args, "[ \t]+", { trimempty = true })
  if #arguments > 2 then
    error("paytx: too many arguments; the form is :Paytx [account] [id|address]", 0)
  end
  local among = clients.all_accounts()
  if #arguments == 2 or assert(clients.config()).accounts[arguments[1]] then
    among = { clients.account(table.remove(arguments, 1)) }
  end
  local ids = arguments[1] and arguments or pointed_ids(selected, among)
  choose(vim.tbl_map(quote.id, ids), { prompt = "Look up which id?", kind = "paytx.id" }, function(index)
    if ids[index]:find("@", 1, true) then
      show_customer(among, ids[index])
    else
      look_up(owners_of(among, ids[index]), ids[index])
    end
  end)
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
  local config = clients.config()
  if not config then
    return {}
  end
  local before = line:sub(1, #line - #lead):match("([^ \t]+)[ \t]+$") or ""
  local choices = {}
  if config.accounts[before] then
    choices = recent[before] or {}
  elseif vim.startswith("Paytx", before:match("P[a-z]*$") or before) then
    choices = accounts.names(config)
  end
  return vim.tbl_filter(function(choice)
    return vim.startswith(choice, lead)
  end, choices)
end

return command
