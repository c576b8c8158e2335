-- The colour of each status, in the table and the card.

---@class paytx.cli.formats.status_styles
---@field [string] paytx.cli.Style
local status_styles = {
  succeeded = "green",
  pending = "yellow",
  partially_refunded = "yellow",
  refunded = "yellow",
  failed = "red",
  canceled = "dim",
  unknown = "dim",
}

return status_styles
