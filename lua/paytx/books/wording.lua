-- Words the notes that go with a total.
---@class paytx.books.wording
local wording = {}

local APART = {
  { "test", "test" },
  { "failed", "failed" },
  { "pending", "pending" },
  { "canceled", "canceled" },
  { "unknown_status", "of unknown status" },
  { "no_amount", "with no amount" },
  { "unknown_refund", "refunded by an unknown amount" },
  { "in_sale", "counted only as part of a sale" },
  { "matched", "matched at the processor" },
  { "other_period", "matched at the processor in another period" },
}

---@param apart table<string, integer>
---@return string? words such as "2 test, 1 failed"
function wording.apart(apart)
  local counts = {}
  for _, reason in ipairs(APART) do
    local count = apart[reason[1]]
    if count then
      counts[#counts + 1] = ("%d %s"):format(count, reason[2])
    end
  end
  return counts[1] and table.concat(counts, ", ")
end

---@param doubt paytx.cli.Doubt
---@return string
function wording.doubt(doubt)
  if not doubt.rows then
    return doubt.message
  elseif doubt.rows == 1 then
    return ("%s: %s (%s)"):format(doubt.first_id, doubt.message, doubt.code)
  end
  return ("%s and %d more: %s (%s)"):format(doubt.first_id, doubt.rows - 1, doubt.message, doubt.code)
end

---@param all paytx.cli.Totals
---@return string? words nil when no payment was in two accounts
function wording.matched(all)
  local count = all:matched()
  if not count then
    return nil
  end
  local subject = count == 1 and "1 payment was" or count .. " payments were"
  local words = subject .. " matched in two accounts, and counted only at the processor"
  if all.apart.other_period then
    return ("%s; it has %d in another period"):format(words, all.apart.other_period)
  end
  return words
end

return wording
