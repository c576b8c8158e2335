---@meta
-- What `paytx.register` takes. Every function in a definition is pure: no I/O, and no raise on any reply.

---@class paytx.Definition
---@field extends? string a registered provider, which supplies every field left out here
---@field title? string the vendor's spelling of its name
---@field base_url? string without one, the `base_url` setting is required
---@field credentials_help? string where the vendor issues credentials; ends the message about a missing one
---@field settings? table<string, paytx.SettingRule> its own, beside the common ones and those that `auth` brings
---@field auth? paytx.Auth without it, `request` carries the credentials
---@field rate_limit? paytx.RateLimit
---@field options? { include?: boolean, fields?: boolean } the options of `get` that it serves
---@field id_rule? { pattern: string, description: string } narrows the ids that may be sent: "^%d+$", "digits"
---@field id_shape? string a Lua pattern for how its ids usually look, to guess an id's provider
---@field request? fun(id: string, settings: table, options: table): paytx.Request required, unless it `extends`
---@field failure? fun(reply: paytx.Reply, settings: table): paytx.Problem? sees each reply; nil leaves it to the status
---@field extract? fun(document: any): table?, paytx.Problem? finds the row in a reply; by default the reply itself
---@field normalize? fun(row: table, read: paytx.Reader, settings: table, id: string?): table its fields; required too
---@field budget? fun(headers: table<string, string>): integer?, number?, integer? requests, seconds and remaining
---@field list? paytx.Listing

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
---@field token_path? string

---@class paytx.RateLimit
---@field requests integer
---@field seconds number

---@class paytx.Request
---@field path string appended to `base_url`
---@field query? table<string, string|integer> escaped by paytx
---@field form? table<string, string|integer> escaped by paytx; makes the request a POST
---@field headers? table<string, string>

---@class paytx.Reply
---@field status integer
---@field headers table<string, string> names in lower case
---@field body string
---@field document any the decoded body; nil when it is not JSON
---@field purpose "get"|"list"|"token"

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

---@class paytx.Listing
---@field request fun(position: any, filter: paytx.Filter, settings: table): paytx.Request?, paytx.Problem? nil is first
---@field page fun(document: any, position: any, filter: paytx.Filter, settings: table): paytx.Page?, paytx.Problem?
---@field needs_details? fun(filter: paytx.Filter): boolean whether the rows hold too little for this filter
---@field caveat? string how totals of rows can mislead without `details`

---@class paytx.Page
---@field rows table[] each as `normalize` takes it
---@field next? any the position of the next page; nil at the end
---@field boundary? boolean the next page starts another list, so a lack of new rows here is no sign of a circle

---@class paytx.Filter
---@field from? integer Unix time, inclusive
---@field to? integer Unix time, inclusive
---@field email? string trimmed, in the caller's letter case
---@field customer_id? string
---@field limit? integer
---@field details? boolean
