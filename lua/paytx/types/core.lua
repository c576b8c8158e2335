---@meta paytx.core
-- The types of the C core, which is private. What each function does is said beside it, in src/.

---@class paytx.core.Lock
---@field release fun(self: paytx.core.Lock)

---@class paytx.core.IdSet
---@field add fun(self: paytx.core.IdSet, id: string): is_new: boolean
---@field has fun(self: paytx.core.IdSet, id: string): boolean
---@field count fun(self: paytx.core.IdSet): integer

---@class paytx.core
---@field now fun(): number
---@field unix_time fun(): number
---@field random fun(): number
---@field sha256 fun(text: string): string
---@field hmac_sha256 fun(key: string, text: string): string
---@field equal fun(a: string, b: string): boolean
---@field null lightuserdata
---@field array table
---@field decode_after fun(text: string, skipped: integer): value: any, length: integer or nil and a message
---@field decode fun(text: string): value: any, message: string?, cause: "too_deep"?
---@field plain fun(value: table): table
---@field empty_lists table<table, true>
---@field encode fun(value: any, order: paytx.json.Order?, indent: string?): string
---@field csv_line fun(cells: table, are_figures: boolean[], separator: string, spell: function?): string
---@field id_set fun(): paytx.core.IdSet
---@field write fun(descriptor: integer, bytes: string, sent: integer, seconds: number): integer?, string?, "closed"?
---@field form fun(fields: table<string, string|integer|(string|integer)[]>): string
---@field is_slug fun(text: string): boolean
---@field is_visible fun(text: string): boolean
---@field contains fun(text: string, part: string): boolean
---@field visit_holding fun(value: table, part: string, visitor: fun(holder: table, key: any))
---@field midnight fun(year: integer, month: integer, day: integer): integer?
---@field wall_time fun(text: string): seconds: integer?, year: integer, offset: string, canonical: boolean
---@field submit fun(transfer: paytx.Transfer): id: integer?, message: string?
---@field cancel fun(id: integer)
---@field sent_at fun(id: integer): number?
---@field collect fun(): id: integer, result: paytx.Result
---@field split_headers fun(packed: string): table<string, string>
---@field pending fun(): integer
---@field wait fun(seconds: number)
---@field start_thread fun(): doorbell: integer?, message: string?
---@field listen fun(): path: string?, message: string?
---@field accept fun(): true?, string?
---@field libcurl fun(): { curl: string, tls: string?, http2: boolean, async_dns: boolean }
---@field make_folder fun(path: string): true?, string?
---@field replace_file fun(path: string, text: string, folder: string): true?, string?
---@field lock_file fun(path: string): lock: paytx.core.Lock|false?, message: string?
local core = {}

return core
