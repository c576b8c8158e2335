---@meta
-- What `paytx.register` takes. No function in a definition does I/O of its own, or raises on any reply.

---@class paytx.Definition
---@field is_built_in? boolean paytx's own: the registry sets it
---@field extends? string a registered provider, which supplies every field left out here
---@field title? string the vendor's spelling of its name
---@field processor? string the `payment.processor` by which other providers' records name this one
---@field base_url? string without one, the `base_url` setting is required
---@field base_url_for? fun(settings: table): string? another default, for an account's settings
---@field credentials_help? string where the vendor issues credentials; ends the message about a missing one
---@field settings? table<string, paytx.SettingRule> its own, beside the common ones and those that `auth` brings
---@field auth? paytx.Auth without it, `request` carries the credentials
---@field rate_limit? paytx.RateLimit
---@field limit_per? string[] accounts at one `base_url` that agree in these settings share a limit; by default none do
---@field options? table<string, boolean|paytx.Check> the options of `get`: true for `include` or `fields`, or a check
---@field id_rule? paytx.IdRule narrows the ids that may be sent
---@field id_shape? string|string[] Lua patterns for how its ids usually look, to guess an id's provider
---@field request? fun(id: string, settings: table, options: table): paytx.Request required, unless it `extends`
---@field failure? fun(reply: paytx.Reply, settings: table): paytx.Problem? sees each reply; nil leaves it to the status
---@field extract? fun(document: any): table?, paytx.Problem? finds the row in a reply; by default the reply itself
---@field normalize? fun(row: table, read: paytx.Reader, settings: table, id: string?): table its fields; required too
---@field budget? fun(headers: table<string, string>): integer?, number?, integer? requests, seconds and remaining
---@field list? paytx.Listing
---@field ledger? paytx.Ledger
---@field refunds? fun(txn: paytx.Transaction, ask: paytx.Ask, settings: table): paytx.Refunds? for a paid payment
---@field items? fun(txn: paytx.Transaction, ask: paytx.Ask, settings: table): paytx.Item[]? when the record lacks any
---@field links? fun(txn: paytx.Transaction): string[] other names of the same payment, beside `id` and `parent_id`
---@field holdings? fun(who: paytx.Who, ask: paytx.Ask, settings: table): paytx.HoldingRow[], paytx.CustomerName[]?
---@field webhook? paytx.Webhook
---@field documented_fields? fun(): string[] paths in `raw`, such as `items.price`; a list adds no step to a path

---@class paytx.IdRule
---@field pattern string|string[] such as "^%d+$"
---@field description string such as "digits"
---@field mistake? fun(id: string): string? advice for an id that fails the pattern because it names something else

---@class paytx.SettingRule
---@field help string what it is, in a few words
---@field required? boolean
---@field credential? boolean names the account; `paytx.normalize` does without it
---@field secret? boolean a credential that is scrubbed from messages
---@field default? string
---@field parse? fun(text: string): any, string? the value that the provider sees, or nil and what was expected

---Sends `Authorization: Bearer`, and brings the `token` setting. With a grant it also brings `client_id` and
---`client_secret`, and with the grant `refresh_token`, the settings `refresh_token` and `on_token`.
---@class paytx.Auth
---@field grant? "client_credentials"|"refresh_token"
---@field token_path? string under `base_url`
---@field token_url? string in place of `token_path`; it brings a setting of the same name, which overrides it
---@field basic? boolean the client's id and secret go in HTTP Basic, and not in the form
---@field scope? string
---@field agency? paytx.Agency

---For a vendor whose grant may give a token that serves many accounts, and must be traded for each account's own.
---@class paytx.Agency
---@field owner fun(document: table): string? the agency's id, if this token reply is an agency's
---@field trade fun(owner: string, ask: paytx.Ask, settings: table): any the reply that holds the account's token

---@class paytx.RateLimit
---@field requests integer
---@field seconds number

---@alias paytx.Parameter string|integer|(string|integer)[] a list repeats the name

---@class paytx.Request
---@field path string appended to `base_url`
---@field query? table<string, paytx.Parameter> escaped by paytx
---@field form? table<string, paytx.Parameter> escaped by paytx; makes the request a POST
---@field json? table a JSON body, in place of `form`
---@field headers? table<string, string>
---@field fallback? paytx.Request sent in its place if the server answers `bad_request`

---@class paytx.Reply
---@field status integer
---@field headers table<string, string> names in lower case
---@field body string
---@field document any the decoded body; nil when it is not JSON
---@field purpose paytx.Purpose a further request of `ask:send` is a "get"
---@field request? paytx.Request what it answers; nil for a reply given to `paytx.normalize`
---@field saved? boolean it was given to `paytx.normalize`, so its status is made up

---A failure, before paytx makes an error of it: "provider: cause (HTTP status): "detail"; advice".
---@class paytx.Problem
---@field kind? paytx.ErrorKind by default, what the status says; a problem with no kind on a 2xx is `bad_reply`
---@field cause? string in paytx's words; each kind has a default
---@field detail? string in the server's words, whole: paytx scrubs and shortens it
---@field advice? string what to do
---@field code? string
---@field request_id? string
---@field retry_after? number seconds; a `Retry-After` header comes first
---@field final? boolean return it at once, even if its kind is retried and `retry_after` fits in the time left
---@field needs? string[] for an unsupported listing, the filters of which one would make it possible
---@field status? integer paytx sets it
---@field retryable? boolean paytx sets it
---@field reason? string paytx sets it, for the kind `refused`

---The one way to make further requests. Each runs under the call's policy and deadline. One that fails, other than
---with `not_found`, does not return: it fails the whole call, so a provider cannot overlook it.
---@class paytx.Ask
---@field settings table the account's
---@field id fun(self, value: any): string? the value as text, if it is safe to put in a path
---@field send fun(self, request: paytx.Request): any the reply's document; nil for `not_found`
---@field get fun(self, id: any, options: table?): paytx.Transaction? nil for `not_found` or an id that is not valid
---@field get_many fun(self, ids: any[], options: table?): table<any, paytx.Transaction> the same, side by side, by id
---@field list fun(self, filter: table, belongs?: fun(txn: paytx.Transaction): boolean): paytx.Transaction[], integer
---@field rows fun(self, resource: paytx.Resource, filter: table?, belongs?: fun(row: table): boolean): table[]?
---@field record fun(self, row: table, options: table?): paytx.Transaction of a row at hand; the options are `get`'s
---@field map fun(self, values: any[], work: fun(value: any, index: integer): any): any[] side by side
---@field all fun(self, ...: fun(): any): any, any, any, any, any runs functions side by side; gives a result of each
---@field reader fun(self, document: any, name: string?): paytx.Reader whose warnings go into the record
---@field fail fun(self, problem: paytx.Problem) fails the call, by default as `bad_reply`

---What became of a payment. A field that is left out leaves the record as it is.
---@class paytx.Refunds
---@field refunded? integer the whole of what went back; it decides the status, unless one is given
---@field charged_back? integer the part of that which disputes took
---@field status? paytx.Status
---@field disputed? boolean
---@field unknown? string why the provider's data cannot settle it; becomes the warning `refunds_unknown`
---@field at_most? integer with `unknown`, the most that may have gone back in all, if no dispute may be hidden
---@field items? paytx.Item[] all the items, with what went back of each
---@field fields? table other fields of the record that the further requests showed, such as `fee` or `payment`

---A holding as a provider maps it. paytx types its fields, and judges it by its payments.
---@class paytx.HoldingRow
---@field id any
---@field kind "subscription"|"purchase"
---@field product? any
---@field name? string
---@field status? paytx.HoldingStatus a purchase that has `payments` needs none
---@field provider_status? string
---@field customer? paytx.CustomerName
---@field started_at? string
---@field renews_at? string
---@field ends_at? string
---@field past_due_at? string
---@field test? boolean
---@field unknown? string why the status cannot be told
---@field payments? paytx.Transaction[] those that it rests on, with their refunds followed
---@field links? any[] other ids by which `forget` finds its customer
---@field warnings? paytx.Warning[] its reader's; a warning that no row has is given to all

---@class paytx.CustomerName
---@field id? any
---@field email? any

---@class paytx.Webhook
---@field signature? fun(headers: table<string, string>, body: string): paytx.Signature? then the only proof
---@field secret? fun(body: string): string? the secret that a body carries, which does in place of the URL's
---@field read fun(body: string, ask: paytx.Ask, settings: table): paytx.Notice?, ("payload"|"account")?

---@class paytx.Signature
---@field time integer Unix
---@field signed string the text whose HMAC-SHA256 the sender took
---@field candidates string[] in hex

---What a delivery is about. With no ids, it is a test or an event about no transaction.
---@class paytx.Notice
---@field ids any[] the transactions to fetch; one that is not a valid id refuses the delivery
---@field links? any[] other names of the same payment, which are forgotten but not fetched
---@field may_be_foreign? boolean it may be another account's, so `not_found` refuses it with the reason `account`
---@field customers? paytx.CustomerName[] those whose holdings it may have changed
---@field find? fun(ask: paytx.Ask): any[] gives the ids where that takes a request, once the customers are forgotten

---Anything that a provider lists page by page: transactions, a customer's subscriptions, a ledger's entries.
---@class paytx.Resource
---@field request fun(position: any, filter: any, settings: table): paytx.Request?, paytx.Problem? nil is the first page
---@field page fun(document: any, position: any, filter: any, settings: table): paytx.Page?, paytx.Problem?
---@field seek? paytx.Seek where paging is by position
---@field smaller? fun(position: any): any the same place with fewer rows a page, to try after a 500; or nil
---@field key? string for `ask:rows`, the field that holds a row's id; "id" by default

---The resource of transactions. Its filter is a `paytx.Filter`.
---@class paytx.Listing: paytx.Resource
---@field needs_details? fun(filter: paytx.Filter): boolean whether the rows hold too little for this filter
---@field final_match? { email?: boolean } filters that only the server can judge, so paytx does not apply them again
---@field refunds? boolean whether `refunds` is run on each row, as totals would be wrong without it
---@field caveat? string how totals of rows can mislead without `details`
---@field blind_to? ("disputes"|"tests")[] what its rows cannot show at all
---@field unfinished? string[] each `provider_status` of a pending row that nobody has set out to pay

---The resource of a ledger's entries. Its filter has `from` and perhaps `to`, or else `payout`, a valid id.
---@class paytx.Ledger: paytx.Resource
---@field normalize fun(row: table, read: paytx.Reader, settings: table): paytx.EntryFields
---@field payout? paytx.PayoutResource without it, the filter `payout` is `unsupported`
---@field is_test? fun(settings: table): boolean? the account's mode, for entries that have no `test`
---@field caveat? string how a statement of it can be wrong, and what to do
---@field blind_to? "payouts"[] what its entries cannot show at all

---The fields of a `paytx.LedgerEntry`, and two more. `fee`, `tax` and `fee_tax` may be left out when there is none.
---@class paytx.EntryFields
---@field is_entry? boolean false for a row that moved no money, which still needs its `id`
---@field is_settled? boolean false while the provider has not worked out its figures
---@field [string] any

---@class paytx.PayoutResource
---@field request fun(id: string, settings: table): paytx.Request
---@field normalize fun(row: table, read: paytx.Reader, settings: table): paytx.PayoutFields?, paytx.Problem?

---The fields of a `paytx.Payout`, and one more.
---@class paytx.PayoutFields
---@field entry_id? string that of its own entry, which is left out of those that it paid out
---@field [string] any

---Gives the position of a page that holds the row at `offset` (from 0) and `size` rows at most, in the same list as
---`position`; and then that page's own offset and size.
---@alias paytx.Seek fun(position: any, offset: integer, size: integer, settings: table): any, integer, integer

---@class paytx.Page
---@field rows table[] each as `normalize` takes it
---@field next? any the position of the next page; nil at the end
---@field boundary? boolean the next page starts another list, so a lack of new rows here is no sign of a circle
---@field total? integer how many rows this list has; with `seek`, paytx then chooses its other pages
---@field next_list? any with `total`, the position at which the next list starts; nil after the last

---@class paytx.Filter
---@field from? integer Unix time, inclusive
---@field to? integer Unix time, inclusive
---@field by? "created"|"paid" which of a row's dates `from` and `to` are about
---@field email? string trimmed, in the caller's letter case
---@field customer_id? string
---@field limit? integer
---@field details? boolean
---@field newest_first? boolean a wish, for a provider that can list in either order
---@field timeout? number
