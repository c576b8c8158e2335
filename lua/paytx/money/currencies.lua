-- ISO 4217: how many decimals each currency has.
local ascii = require("paytx.text.ascii")

---@class paytx.money.currencies
local currencies = {}

-- Metals, XDR, XTS and XXX are left out, as the standard gives them no minor unit.
local CURRENT = {
  [0] = "BIF CLP DJF GNF ISK JPY KMF KRW PYG RWF UGX UYI VND VUV XAF XOF XPF",
  [2] = [[
    AED AFN ALL AMD AOA ARS AUD AWG AZN BAM BBD BDT BMD BND BOB BOV BRL BSD BTN BWP BYN BZD CAD CDF CHE CHF CHW CNY
    COP COU CRC CUP CVE CZK DKK DOP DZD EGP ERN ETB EUR FJD FKP GBP GEL GHS GIP GMD GTQ GYD HKD HNL HTG HUF IDR ILS
    INR IRR JMD KES KGS KHR KPW KYD KZT LAK LBP LKR LRD LSL MAD MDL MGA MKD MMK MNT MOP MRU MUR MVR MWK MXN MXV MYR
    MZN NAD NGN NIO NOK NPR NZD PAB PEN PGK PHP PKR PLN QAR RON RSD RUB SAR SBD SCR SDG SEK SGD SHP SLE SOS SRD SSP
    STN SVC SYP SZL THB TJS TMT TOP TRY TTD TWD TZS UAH USD USN UYU UZS VED VES WST XAD XCD XCG YER ZAR ZMW ZWG]],
  [3] = "BHD IQD JOD KWD LYD OMR TND",
  [4] = "CLF UYW",
}

-- Old payments still carry these.
local WITHDRAWN = {
  [0] = "BYR",
  [2] = "ANG BGN CUC EEK HRK LTL LVL MRO SKK SLL STD USS VEF ZMK ZWL",
}

---The decimals of each currency, by its code in upper case.
---@type table<string, integer>
currencies.decimals = {}

for _, group in ipairs({ CURRENT, WITHDRAWN }) do
  for decimals, codes in pairs(group) do
    for code in codes:gmatch("[A-Z]+") do
      currencies.decimals[code] = decimals
    end
  end
end

-- This remembers how known codes have been spelled, which is in eight ways at most for each.
local spellings = {}

---@param text any
---@return string? code in upper case, known or not; nil unless the text is three to five letters
function currencies.code(text)
  local code = spellings[text]
  if not code and type(text) == "string" then
    code = text:match("^ *([A-Za-z][A-Za-z][A-Za-z][A-Za-z]?[A-Za-z]?) *$")
    code = code and ascii.upper(code)
    if #text == 3 and currencies.decimals[code] then
      spellings[text] = code
    end
  end
  return code
end

---@param code string in upper case
---@return integer decimals two for a code that is not known
function currencies.decimals_of(code)
  return currencies.decimals[code] or 2
end

return currencies
