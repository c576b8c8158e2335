-- The text that the user has selected, in Visual mode or with a range.

---@class paytx.nvim.selection
local selection = {}

local BLOCKWISE, ESCAPE = "\22", "\27"
local END_OF_LINE = 2147483647 -- The column that the cursor wants after `$`.

---@param lines string[]
---@param from integer[] as from `getpos`
---@param to integer[]
---@return string[]
local function cut_block(lines, from, to)
  local columns = {}
  for _, corner in ipairs({ from, to }) do
    columns[#columns + 1] = vim.fn.virtcol({ corner[2], corner[3] })
  end
  table.sort(columns)
  if vim.o.selection == "exclusive" and columns[2] > columns[1] then
    columns[2] = columns[2] - 1
  end
  local pattern = ([[\%%>%dv.*\%%<%dv]]):format(columns[1] - 1, columns[2] + 2)
  if vim.fn.winsaveview().curswant == END_OF_LINE then
    pattern = ([[\%%>%dv.*]]):format(columns[1] - 1)
  end
  return vim.tbl_map(function(line)
    return vim.fn.matchstr(line, pattern)
  end, lines)
end

---@param mode string
---@param from integer[] as from `getpos`
---@param to integer[] the same, before or after `from`
---@return string[]
local function lines_between(mode, from, to)
  local is_backwards = from[2] > to[2]
  if from[2] == to[2] then
    is_backwards = from[3] > to[3]
  end
  if is_backwards then
    from, to = to, from
  end
  local lines = vim.api.nvim_buf_get_lines(0, from[2] - 1, to[2], true)
  if mode == "V" then
    return lines
  elseif mode == BLOCKWISE and #lines > 1 then
    return cut_block(lines, from, to)
  end
  lines[#lines] = lines[#lines]:sub(1, vim.o.selection == "exclusive" and to[3] - 1 or to[3])
  lines[1] = lines[1]:sub(from[3])
  return lines
end

---Leaves Visual mode, in which a <Cmd> mapping stays.
---@param invocation { range: integer, line1: integer, line2: integer }
---@return string[]? lines nil when nothing is selected
function selection.take(invocation)
  local mode = vim.fn.mode()
  if vim.tbl_contains({ "v", "V", BLOCKWISE }, mode) then
    local lines = lines_between(mode, vim.fn.getpos("v"), vim.fn.getpos("."))
    vim.cmd("normal! " .. ESCAPE)
    return lines
  elseif invocation.range == 0 then
    return nil
  end
  local from, to = vim.fn.getpos("'<"), vim.fn.getpos("'>")
  local is_last_selection = from[2] == invocation.line1 and to[2] == invocation.line2
  if invocation.range == 2 and is_last_selection then
    return lines_between(vim.fn.visualmode(), from, to)
  end
  return vim.api.nvim_buf_get_lines(0, invocation.line1 - 1, invocation.line2, true)
end

return selection
