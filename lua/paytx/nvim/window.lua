-- The floating window, and its keys. It closes when the cursor leaves it, so there is one at most.
local card = require("paytx.nvim.card")
local paytx = require("paytx")

local api = vim.api

local WIDEST, NARROWEST = 100, 44
local NAMESPACE = api.nvim_create_namespace("paytx")

---@class paytx.nvim.Found
---@field id string
---@field raw paytx.nvim.Page

---@class paytx.nvim.Window
---@field private tasks paytx.Task[]
---@field private buffer integer
---@field private handle integer
---@field private summary paytx.nvim.Page
---@field private page paytx.nvim.Page the one that is shown
---@field private found? paytx.nvim.Found
---@field private closed? boolean
local Window = {}
Window.__index = Window

local current ---@type paytx.nvim.Window?

---@return string border the user's 'winborder', which came with Neovim 0.11; empty when there is none
local function chosen_border()
  return vim.fn.exists("&winborder") == 1 and vim.o.winborder or ""
end

---@return boolean
local function has_footer()
  return vim.fn.has("nvim-0.10") == 1 and chosen_border() ~= "none"
end

---@param width integer
---@param height integer
---@return table
local function centred(width, height)
  local row, column = math.floor((vim.o.lines - vim.o.cmdheight - height) / 2) - 1, (vim.o.columns - width) / 2 - 1
  return { relative = "editor", width = width, height = height, row = row, col = math.floor(column) }
end

---@private
---@return string
function Window:hint()
  if not self.found then
    return "q close"
  end
  return "q close  y yank  Y yank id  r " .. (self.page == self.summary and "raw" or "summary")
end

---@private
---@param width integer
function Window:fit(width)
  local height = 0
  for _, line in ipairs(api.nvim_buf_get_lines(self.buffer, 0, -1, true)) do
    height = height + math.max(1, math.ceil(api.nvim_strwidth(line) / width))
  end
  local config = centred(width, math.max(1, math.min(height, vim.o.lines - vim.o.cmdheight - 4)))
  if has_footer() then
    config.footer = " " .. self:hint() .. " "
    config.border = api.nvim_win_get_config(self.handle).border -- Neovim takes a footer only along with a border.
  end
  api.nvim_win_set_config(self.handle, config)
end

---@private
---@param page paytx.nvim.Page
function Window:draw(page)
  self.page = page
  local width = NARROWEST
  for _, line in ipairs(card.lay_out(page)) do
    width = math.max(width, api.nvim_strwidth(line))
  end
  width = math.max(1, math.min(width, WIDEST, vim.o.columns - 4))
  local options, lines, marks = vim.bo[self.buffer], card.lay_out(page, width)
  if not has_footer() then
    vim.list_extend(lines, { "", self:hint() })
    marks[#marks + 1] = { row = #lines - 1, from = 0, to = #self:hint(), group = "PaytxLabel" }
  end
  options.modifiable = true
  api.nvim_buf_clear_namespace(self.buffer, NAMESPACE, 0, -1)
  api.nvim_buf_set_lines(self.buffer, 0, -1, true, lines)
  for _, mark in ipairs(marks) do
    api.nvim_buf_set_extmark(self.buffer, NAMESPACE, mark.row, mark.from, { end_col = mark.to, hl_group = mark.group })
  end
  options.modifiable, options.syntax = false, page.syntax or ""
  self:fit(width)
end

---@private
---@param page paytx.nvim.Page
function Window:turn_to(page)
  self:draw(page)
  api.nvim_win_set_cursor(self.handle, { 1, 0 })
end

---It does nothing once the window is closed.
---@param summary paytx.nvim.Page
---@param found paytx.nvim.Found?
function Window:show(summary, found)
  if self:is_open() then
    self.summary, self.found = summary, found
    self:turn_to(summary)
  end
end

---Starts a look-up, which is canceled when the window closes.
---@param work fun()
function Window:start(work)
  table.insert(self.tasks, paytx.async(work))
end

function Window:close()
  if self.closed then
    return
  end
  self.closed = true
  for _, task in ipairs(self.tasks) do
    task:cancel()
  end
  if api.nvim_win_is_valid(self.handle) then
    api.nvim_win_close(self.handle, true)
  end
  if api.nvim_buf_is_valid(self.buffer) then -- The buffer outlives the window if the user split it.
    api.nvim_buf_delete(self.buffer, { force = true })
  end
end

---@param value string|string[] a word, or lines
---@param what string
local function yank(value, what)
  vim.fn.setreg(vim.v.register, value, type(value) == "string" and "c" or "l")
  api.nvim_echo({ { "paytx: yanked " .. what } }, false, {})
end

---@private
function Window:add_keys()
  ---@param key string
  ---@param description string
  ---@param action fun()
  local function map(key, description, action)
    vim.keymap.set("n", key, action, { buffer = self.buffer, nowait = true, desc = description })
  end
  for _, key in ipairs({ "q", "<Esc>", "<C-c>" }) do
    map(key, "Close", function()
      self:close()
    end)
  end
  map("y", "Yank what is shown", function()
    yank(card.lay_out(self.page), self.page == self.summary and "the summary" or "the raw reply")
  end)
  map("Y", "Yank the id", function()
    if self.found then
      yank(self.found.id, self.found.id)
    end
  end)
  map("r", "Switch between the summary and the raw reply", function()
    if self.found then
      self:turn_to(self.page == self.summary and self.found.raw or self.summary)
    end
  end)
end

---@private
function Window:add_autocommands()
  local group = api.nvim_create_augroup("paytx.window", { clear = true })
  api.nvim_create_autocmd({ "WinLeave", "BufLeave", "BufWipeout" }, {
    group = group,
    buffer = self.buffer,
    -- Neovim is halfway through leaving the window, and would not let it be closed.
    callback = vim.schedule_wrap(function()
      local is_inside = api.nvim_get_current_win() == self.handle and api.nvim_get_current_buf() == self.buffer
      if not is_inside and vim.fn.getcmdwintype() == "" then
        self:close()
      end
    end),
  })
  api.nvim_create_autocmd("VimResized", {
    group = group,
    callback = function()
      if self:is_open() then
        self:draw(self.page)
      end
    end,
  })
end

---@private
---@return boolean
function Window:is_open()
  return not self.closed and api.nvim_win_is_valid(self.handle) and api.nvim_buf_is_loaded(self.buffer)
end

---Opens the window in place of any other, and puts the cursor in it.
---@param page paytx.nvim.Page
---@return paytx.nvim.Window
function Window.open(page)
  if vim.fn.getcmdwintype() ~= "" then
    error("paytx: close the command-line window first", 0)
  elseif current then
    current:close()
  end
  local config = centred(1, 1)
  config.style = "minimal"
  if chosen_border() == "" then
    config.border = "rounded"
  end
  local self = setmetatable({ buffer = api.nvim_create_buf(false, true), tasks = {} }, Window)
  self.handle, current = api.nvim_open_win(self.buffer, true, config), self
  vim.cmd("setlocal bufhidden=wipe undolevels=-1 wrap nolinebreak nobreakindent showbreak=NONE nofoldenable")
  vim.cmd("setlocal conceallevel=0 noscrollbind nocursorbind nodiff")
  vim.cmd("setlocal winhighlight=NormalFloat:PaytxNormal,FloatBorder:PaytxBorder")
  self:add_keys()
  self:add_autocommands()
  vim.bo[self.buffer].filetype = "paytx"
  self:show(page)
  return self
end

return Window
