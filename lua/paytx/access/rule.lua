-- The rule of `client:access`: whether one of a customer's holdings stands. It does no I/O and reads no clock.
local time = require("paytx.time")

---@class paytx.access.rule
local rule = {}

---@alias paytx.AccessReason
---| "not_found"
---| "not_paid"
---| "past_due"
---| "paused"
---| "ended"
---| "refunded"
---| "disputed"
---| "test"
---| "too_old"

-- The words are the same whether or not the customer exists, so that nobody learns who is one.
rule.NOT_FOUND = { kind = "refused", reason = "not_found", cause = "the customer holds no such product" }

local SURE_NO = {
  pending = { reason = "not_paid", cause = "has not been paid yet" },
  ended = { reason = "ended", cause = "has ended" },
  refunded = { reason = "refunded", cause = "was refunded" },
  disputed = { reason = "disputed", cause = "is disputed" },
}

---@param holding paytx.Holding
---@param reason paytx.AccessReason
---@param cause string
---@param moment string?
---@return paytx.Problem
local function refused(holding, reason, cause, moment)
  cause = ("the %s %s"):format(holding.kind or "holding", cause)
  if moment then
    cause = ("%s (%s %s)"):format(cause, reason == "too_old" and "made" or "since", moment)
  end
  return { kind = "refused", reason = reason, cause = cause }
end

---@param cause string
---@return paytx.Problem
local function undecided(cause)
  return { kind = "undecided", cause = "access cannot be decided: " .. cause }
end

---@param holding paytx.Holding
---@return paytx.Problem
local function unknown(holding)
  for _, warning in ipairs(holding.warnings) do
    if warning.code == "status_unknown" then
      return undecided(warning.message)
    end
  end
  return undecided("the status is unknown")
end

---@param holding paytx.Holding
---@param grace number
---@param now number
---@param is_over boolean
---@return paytx.Problem?
local function past_due(holding, grace, now, is_over)
  if grace > 0 and not is_over then
    if not holding.past_due_at then
      return undecided("a payment is overdue, and there is no date from which to count the grace")
    elseif now < time.parse(holding.past_due_at) + grace then
      return nil
    end
  end
  return refused(holding, "past_due", "has a payment that is overdue", holding.past_due_at)
end

---@param holding paytx.Holding
---@param terms paytx.access.Terms
---@param now number
---@return paytx.Problem? problem nil if it stands
local function judge_one(holding, terms, now)
  local status, ends_at = holding.status, holding.ends_at
  if holding.test and not terms.allow_test then
    return refused(holding, "test", "is a test")
  elseif status == "unknown" then
    return unknown(holding)
  elseif SURE_NO[status] then
    return refused(holding, SURE_NO[status].reason, SURE_NO[status].cause, status == "ended" and ends_at or nil)
  end

  local is_over = ends_at ~= nil and now >= time.parse(ends_at)
  if status == "past_due" then
    return past_due(holding, terms.grace, now, is_over)
  elseif status == "paused" and (is_over or not ends_at) then
    return refused(holding, "paused", "is paused", ends_at)
  elseif is_over then
    return refused(holding, "ended", "has ended", ends_at)
  elseif terms.within and holding.kind == "purchase" then
    if not holding.started_at then
      return undecided("the purchase has no date from which to count its time")
    elseif now - time.parse(holding.started_at) > terms.within then
      return refused(holding, "too_old", "is too old", holding.started_at)
    end
  end
end

---@param holdings paytx.Holding[] newest first
---@param terms paytx.access.Terms
---@param now number Unix time
---@return paytx.Problem? problem `refused` or `undecided`; nil for a yes
---@return paytx.Holding? holding the one that stands, or that the problem is about
function rule.judge(holdings, terms, now)
  local problem, about, unnamed = rule.NOT_FOUND, nil, nil
  for index = 1, #holdings do
    local holding = holdings[index]
    if not holding.product then
      -- A paid order whose items cannot be read may be for this product.
      if not unnamed and holding.status == "unknown" and (terms.allow_test or not holding.test) then
        unnamed = holding
      end
    elseif terms.product[holding.product] then
      local own = judge_one(holding, terms, now)
      if not own then
        return nil, holding
      elseif not about or (own.kind == "undecided" and problem.kind == "refused") then
        problem, about = own, holding
      end
    end
  end
  if unnamed and not about then
    return unknown(unnamed), unnamed
  end
  return problem, about
end

return rule
