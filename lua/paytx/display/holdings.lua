-- A holding in plain words, for someone who must tell a customer why they cannot get in. The text is not yet harmless.
local display = require("paytx.display")
local time = require("paytx.time")

---@class paytx.display.holdings
local holdings = {}

local WORDS = {
  active = "running",
  trialing = "on trial",
  past_due = "a payment is overdue",
  paused = "not being billed",
  pending = "the first payment has not arrived",
  ended = "ended, with no date given",
  refunded = "the payment went back",
  disputed = "the payment is disputed",
  unknown = "cannot be told",
}

---@param holding paytx.Holding
---@param now number Unix time
---@return boolean
local function is_over(holding, now)
  return holding.ends_at ~= nil and time.parse(holding.ends_at) <= now
end

---The status, but one that the provider calls running has ended once its end has passed.
---@param holding paytx.Holding
---@param now number Unix time
---@return paytx.HoldingStatus
function holdings.status(holding, now)
  local is_running = holding.status == "active" or holding.status == "trialing"
  return is_running and is_over(holding, now) and "ended" or holding.status
end

---@param holding paytx.Holding
---@param now number
---@param spell fun(time: string): string?
---@return string
local function state_of(holding, now, spell)
  local status, ends_at = holdings.status(holding, now), holding.ends_at
  if status == "ended" and ends_at then
    return "ended " .. spell(ends_at)
  elseif status == "past_due" and holding.past_due_at then
    return "unpaid since " .. spell(holding.past_due_at)
  elseif status == "paused" and ends_at then
    return (is_over(holding, now) and "paid time ended " or "paid until ") .. spell(ends_at)
  elseif status ~= "active" and status ~= "trialing" then
    return WORDS[status]
  elseif ends_at then
    return "ends " .. spell(ends_at)
  elseif holding.renews_at then
    return (status == "trialing" and "trial until " or "renews ") .. spell(holding.renews_at)
  end
  return holding.kind == "purchase" and "paid for" or WORDS[status]
end

---@param holding paytx.Holding
---@param now number Unix time
---@param spell fun(time: string): string? writes a date
---@return string words such as "unpaid since 2026-03-09"
function holdings.detail(holding, now, spell)
  return (holding.test and "a test; " or "") .. state_of(holding, now, spell)
end

---@param holding paytx.Holding
---@return string
function holdings.product(holding)
  return holding.name or holding.product or "an unknown product"
end

---@param holding paytx.Holding
---@param now number Unix time
---@param spell fun(time: string): string? writes a moment
---@return paytx.display.Fact[]
function holdings.facts(holding, now, spell)
  local status, detail = holdings.status(holding, now), holdings.detail(holding, now, spell)
  local names_status = detail:sub(1, #status) == status
  local product = holding.name and holding.product and ("%s (%s)"):format(holding.name, holding.product)
  local facts = {
    { label = "Product", value = product or holdings.product(holding) },
    { label = "Status", value = names_status and detail or status .. ": " .. detail },
  }
  local function add(label, value)
    facts[#facts + 1] = value and { label = label, value = value }
  end
  add("Kind", holding.kind)
  add(holding.kind == "purchase" and "Bought" or "Began", holding.started_at and spell(holding.started_at))
  if status == "past_due" and holding.ends_at then
    add(is_over(holding, now) and "Ended" or "Ends", spell(holding.ends_at))
  end
  add("Customer", display.person(holding.customer))
  return facts
end

return holdings
