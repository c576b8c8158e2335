-- The arguments that `get` and `list` have in common.
local options = {}

---@param command table argparse's
function options.declare_provider(command)
  command:argument("provider", "One of those that `paytx providers` lists."):argname("PROVIDER")
end

---Declares what `session.with` reads.
---@param command table argparse's
function options.declare_session(command)
  command:option("--config", "Read the accounts from this file."):argname("FILE")
  command:flag("--sandbox", "Ask a built-in imitation of the provider, which needs no account.")
end

---@param command table argparse's
function options.declare_output(command)
  command
    :option("--format", "The default is table on a terminal, and jsonl otherwise.")
    :choices({ "table", "json", "jsonl", "csv" })
    :argname("table|json|jsonl|csv")
  command:flag("--raw", "Add the provider's own reply to each record.")
  options.declare_session(command)
end

return options
