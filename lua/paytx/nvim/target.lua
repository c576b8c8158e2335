-- Finds the id that the user points at: in the selection or the range, or else under the cursor.
local target = {}

local WORD = "[A-Za-z0-9_-]+"
local BLOCKWISE = "\22"

---A number with a fraction stays whole, so that a spreadsheet's `2.3E+09` is refused and not read as 2.
---@param line string
---@return { text: string, last: integer }[]
local function words(line)
  local found, at = {}, 1
  while true do
    local first = line:find("[A-Za-z0-9_]", at)
    if not first then
      return found
    end
    local text = line:match("^%d+%.%d+[eE]%+%d+", first) or line:match("^%d+%.%d+", first) or line:match(WORD, first)
    local last = first + #text - 1
    found[#found + 1], at = { text = text, last = last }, last + 1
  end
end

---@return string? id
---@return string? problem
local function under_cursor()
  local column = vim.api.nvim_win_get_cursor(0)[2] + 1
  for _, word in ipairs(words(vim.api.nvim_get_current_line())) do
    if word.last >= column then
      return word.text
    end
  end
  return nil, "there is no id under the cursor; give one: :Paytx [account] [id]"
end

---@param lines string[]
---@return string? id
---@return string? problem
local function only_word(lines)
  local found = words(table.concat(lines, " "))
  if #found == 1 then
    return found[1].text
  end
  return nil, ("the selection holds %s; select one id"):format(found[1] and #found .. " words" or "no id")
end

---@param mode string
---@param from integer[] as from `getpos`
---@param to integer[] the same, before or after `from`
---@return string[]
local function selected_lines(mode, from, to)
  if from[2] > to[2] or (from[2] == to[2] and from[3] > to[3]) then
    from, to = to, from
  end
  local lines = vim.api.nvim_buf_get_lines(0, from[2] - 1, to[2], true)
  if mode == "v" or (mode == BLOCKWISE and #lines == 1) then
    lines[#lines] = lines[#lines]:sub(1, vim.o.selection == "exclusive" and to[3] - 1 or to[3])
    lines[1] = lines[1]:sub(from[3])
  end
  return lines
end

---@param invocation { range: integer, line1: integer, line2: integer }
---@return string? id
---@return string? problem
function target.find(invocation)
  local mode = vim.fn.mode()
  if mode == "v" or mode == "V" or mode == BLOCKWISE then -- a <Cmd> mapping, which stays in Visual mode
    local lines = selected_lines(mode, vim.fn.getpos("v"), vim.fn.getpos("."))
    vim.cmd("normal! \27")
    return only_word(lines)
  elseif invocation.range == 0 then
    return under_cursor()
  end
  local from, to = vim.fn.getpos("'<"), vim.fn.getpos("'>")
  if invocation.range == 2 and from[2] == invocation.line1 and to[2] == invocation.line2 then
    return only_word(selected_lines(vim.fn.visualmode(), from, to))
  end
  return only_word(vim.api.nvim_buf_get_lines(0, invocation.line1 - 1, invocation.line2, true))
end

return target
