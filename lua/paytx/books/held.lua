-- Keeps rows in an anonymous temporary file until they can be counted, so that memory does not grow with them.
local encoder = require("paytx.json.encoder")
local json = require("paytx.json")

---@class paytx.books.held
local held = {}

-- Counting reads only these fields, so no customer's data goes to the file.
-- stylua: ignore
local KEPT = {
  "id", "kind", "status", "provider_status", "currency", "amount", "refunded", "charged_back", "test", "disputed",
  "created_unix", "paid_at", "warnings",
}
local KEPT_EXTRA = { "has_open_dispute", "source_transfer_id", "captured" }

---@class paytx.books.Held
---@field private file? file*
---@field private count integer
---@field private problem? string
local Held = {}
Held.__index = Held

---@return paytx.books.Held
function held.new()
  return setmetatable({ count = 0 }, Held)
end

---@param record paytx.Transaction
function Held:add(record)
  self.count = self.count + 1
  if not self.file and not self.problem then
    self.file, self.problem = io.tmpfile()
  end
  if self.problem then
    return
  end
  local kept = { payment = { processor = record.payment.processor, processor_id = record.payment.processor_id } }
  kept.extra = {}
  for _, name in ipairs(KEPT_EXTRA) do
    kept.extra[name] = record.extra[name]
  end
  for _, name in ipairs(KEPT) do
    kept[name] = record[name]
  end
  self.problem = select(2, self.file:write(encoder.encode(kept), "\n"))
end

---Gives each row that was held to `take`.
---@param take fun(record: paytx.Transaction)
---@return string? problem when some rows were lost
function Held:release(take)
  local file, given = self.file, 0
  if file then
    self.problem = self.problem or select(2, file:flush())
    file:seek("set")
    while given < self.count do
      local record = json.decode(file:read("*l") or "")
      if not record then
        break
      end
      given = given + 1
      take(record)
    end
    file:close()
  end
  if given == self.count then
    return nil
  end
  return ("%d rows could not be kept in a temporary file: %s"):format(self.count - given, self.problem or "it is short")
end

return held
