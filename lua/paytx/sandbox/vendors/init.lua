-- Each built-in provider's mock. It is the folder of the provider's name, and nothing outside it names the vendor.
local providers = require("paytx.providers")

---@class paytx.sandbox.Vendor
---@field accounts table<string, table<string, string>> client settings by the account's name; "usual" is required
---@field id_prefix string seven digits follow it in the id of a generated or new row
---@field sales paytx.sandbox.Sale[] the shop's rows, of any kind of object; the first is an ordinary paid sale
---@field product_id fun(product: paytx.sandbox.Product): string as it stands in a record's items
---@field open fun(shop: paytx.sandbox.Shop): paytx.sandbox.Api
---@field departures string[] those that it plays; the ledger plays `ignored_dates` and `row_disagrees` for it
---@field refundable fun(ledger: paytx.sandbox.Ledger, sale: any): integer what can still go back; 0 unless it was paid
---@field refund paytx.sandbox.Reversal
---@field dispute? paytx.sandbox.Reversal absent where the API tells of no disputes
---@field senders paytx.sandbox.Sender[] the first is the default
---@field lists_by_customer? boolean it has no account-wide list

---Changes the ledger. It gives the id of the row that records the change, or nil and why the vendor cannot.
---@alias paytx.sandbox.Reversal fun(ledger: paytx.sandbox.Ledger, sale: any, minor: integer): string?, string?

---@class paytx.sandbox.Sender
---@field name string
---@field names_no_transaction? boolean the receiver gets no record from its deliveries
---@field write fun(sale: any, shop: paytx.sandbox.Shop): paytx.sandbox.Delivery?, string? nil and why it sends none

---What `client:webhook` takes.
---@class paytx.sandbox.Delivery
---@field body string
---@field headers table<string, string>
---@field secret? string what the receiver's URL carries; a sender that signs leaves it out

---One vendor's state in one running sandbox.
---@class paytx.sandbox.Shop
---@field accounts table<string, table<string, string>> the vendor's
---@field webhook_secret string
---@field ledger paytx.sandbox.Ledger
---@field tokens paytx.sandbox.Tokens
---@field departures table<string, true> those that are being played
---@field limits boolean whether to enforce the rate limit
---@field prefix string the path that it is served under

---@class paytx.sandbox.Api
---@field serve fun(request: paytx.sandbox.Request, now: number): paytx.sandbox.Reply the path is without its prefix
---@field too_many fun(seconds: number): paytx.sandbox.Reply its 429, asking for that wait
---@field expire fun(request: paytx.sandbox.Request): paytx.sandbox.Reply ends the request's token, and refuses it
---@field token_paths? table<string, true> the endpoints that issue tokens

---@class paytx.sandbox.vendors
local vendors = {}

---@type table<string, paytx.sandbox.Vendor>
local BY_NAME = {}
for _, name in ipairs(providers) do
  BY_NAME[name] = require("paytx.sandbox.vendors." .. name)
end

---Raises for a provider that the sandbox does not serve.
---@param provider any
---@return paytx.sandbox.Vendor
function vendors.find(provider)
  local vendor = BY_NAME[provider]
  if not vendor then
    local names = table.concat(providers, ", ")
    error(("paytx.sandbox: unknown provider %q; it serves %s"):format(tostring(provider), names), 0)
  end
  return vendor
end

return vendors
