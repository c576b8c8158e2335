-- Picks the host: the only code that tells plain Lua from nginx from Neovim.

---A counting semaphore with one waiter.
---@class paytx.Signal

---What the engine takes.
---@class paytx.Transfer
---@field url string
---@field body? string
---@field headers string[] whole lines
---@field timeout number
---@field max_body number
---@field ca_file? string
---@field proxy? string
---@field http2 boolean
---@field fresh_connection? boolean

---What the engine gives back: a reply's status, headers and body, or a failure.
---@class paytx.Result
---@field status? integer
---@field headers? table<string, string>
---@field body? string
---@field packed_headers? string which `core.split_headers` makes into `headers`
---@field failure? paytx.ErrorKind
---@field cause? string
---@field sent_at? number

---@class paytx.Host
---@field settings_hint? string why an environment variable may not be seen
---@field check fun(caller: string) raises where a call cannot wait
---@field send fun(transfer: paytx.Transfer): paytx.Result
---@field signal fun(): paytx.Signal
---@field post fun(signal: paytx.Signal)
---@field wait fun(signal: paytx.Signal, seconds: number): boolean, ("timeout"|"canceled")?
---@field spawn fun(work: fun()): any runs `work`, which must not raise, beside the caller, who must `stop` it
---@field stop fun(child: any)
---@field detach fun(work: fun()): boolean?, string? runs `work`, which must not raise, even if the caller gives up
---@field protect fun() in detached work: the rest of it runs before the host lets a caller or the process go
---@field async fun(caller: string, work: fun()): paytx.Task

local editor = rawget(_G, "vim")
local name = "blocking"
if package.loaded.ngx then
  name = "nginx"
elseif type(editor) == "table" and editor.wait and editor.in_fast_event then
  name = "neovim"
end

---@type paytx.Host
local host = require("paytx.hosts." .. name)
return host
