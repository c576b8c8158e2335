-- What follows the rows of `get` and `list`, on standard error.
local grid = require("paytx.books.grid")
local wording = require("paytx.books.wording")

---@class paytx.books.footer
local footer = {}

---Says what could make a sum of the rows wrong. The records' own warnings were printed with them.
---@param console paytx.cli.Console
---@param books paytx.cli.Books
function footer.doubts(console, books)
  for _, book in ipairs(books.list) do
    local subject = #books.list > 1 and book.account.name .. ": " or ""
    for _, doubt in ipairs(book.doubts.list) do
      if not doubt.is_on_rows then
        console:warn(subject .. wording.doubt(doubt))
      end
    end
  end
  local matched = wording.matched(books.totals)
  if matched then
    console:say(matched)
  end
end

---@param all paytx.cli.Totals
---@param out paytx.cli.Stream
---@return string[] lines none when there were no rows
function footer.lines(all, out)
  local lines, apart = {}, wording.apart(all.apart)
  if all:by_currency()[1] then
    lines = grid.lines({ { totals = all } }, out)
  end
  lines[#lines + 1] = apart and out:fold("Counted apart: " .. apart, 0, 2)
  return lines
end

---@param console paytx.cli.Console
---@param books paytx.cli.Books
---@param is_complete boolean
function footer.totals(console, books, is_complete)
  local err = console.err
  local lines = footer.lines(books.totals, err)
  if err.terminal and #lines > 0 then
    local title = is_complete and "Totals" or "Totals of what was fetched"
    err:write("\n" .. err:paint(title, "bold") .. "\n" .. table.concat(lines, "\n") .. "\n")
  end
end

return footer
