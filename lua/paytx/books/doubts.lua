-- Collects what could make a total wrong. Each kind is kept once, with a count and its first row, to bound memory.
---@class paytx.books.doubts
local doubts = {}

local WORDS = {
  unknown_status = "left out, as paytx does not know the status",
  no_amount = "left out, as the amount is absent or cannot be read",
  unknown_refund = "left out, as a part went back and no figure says how much",
  unknown_kind = "counted under other, as paytx does not know the kind",
  over_refunded = "more went back than was paid",
  undated = "counted in every period, as the date is absent or cannot be read",
  open_dispute = "a dispute is not known to be won, so the total may yet fall",
}

---@class paytx.cli.Doubt
---@field code string
---@field message string
---@field rows? integer how many rows it is about
---@field first_id? string
---@field is_on_rows? boolean it is one of the records' own warnings

---@class paytx.cli.Doubts
---@field list paytx.cli.Doubt[] in the order in which they came up
---@field private by_code table<string, paytx.cli.Doubt>
local Doubts = {}
Doubts.__index = Doubts

---@return paytx.cli.Doubts
function doubts.new()
  return setmetatable({ list = {}, by_code = {} }, Doubts)
end

---@param code string
---@param message string
function Doubts:add(code, message)
  self.list[#self.list + 1] = { code = code, message = message }
end

---@param code string
---@return boolean whether some row has raised this doubt
function Doubts:has(code)
  return self.by_code[code] ~= nil
end

---@param record paytx.Transaction
---@param code string
---@param message string? by default, the words for that code
---@return paytx.cli.Doubt
function Doubts:add_row(record, code, message)
  local doubt = self.by_code[code]
  if not doubt then
    doubt = { code = code, message = message or WORDS[code], rows = 0, first_id = record.id }
    self.list[#self.list + 1], self.by_code[code] = doubt, doubt
  end
  doubt.rows = doubt.rows + 1
  return doubt
end

---@private
---@param record paytx.Transaction
function Doubts:add_warnings(record)
  local codes = {}
  for _, warning in ipairs(record.warnings) do
    if not codes[warning.code] then
      codes[warning.code] = true
      self:add_row(record, warning.code, warning.message).is_on_rows = true
    end
  end
end

---@param record paytx.Transaction
---@param reason string why it does not count
function Doubts:examine_apart(record, reason)
  if WORDS[reason] then
    self:add_row(record, reason)
    self:add_warnings(record)
  elseif reason == "pending" and record.kind == "dispute" then
    self:add_row(record, "open_dispute")
  end
end

---@param record paytx.Transaction
---@param period paytx.cli.Period
function Doubts:examine_counted(record, period)
  if record.warnings[1] then
    self:add_warnings(record)
  end
  if record.kind == "unknown" and record.amount ~= 0 then
    self:add_row(record, "unknown_kind")
  end
  if record.amount > 0 and (record.refunded or 0) > record.amount then
    self:add_row(record, "over_refunded")
  end
  -- A sale that went back whole has usually lost its dispute, but a refunded one can still be disputed.
  if record.disputed and (record.status ~= "refunded" or record.extra.has_open_dispute) then
    self:add_row(record, "open_dispute")
  end
  if period:is_bounded() and not period:moment_of(record) then
    self:add_row(record, "undated")
  end
end

return doubts
