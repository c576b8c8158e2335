-- The colour of each status, in the table and the card.

---@type table<string, paytx.cli.Style>
return {
  succeeded = "green",
  pending = "yellow",
  partially_refunded = "yellow",
  refunded = "yellow",
  failed = "red",
  canceled = "dim",
  unknown = "dim",
}
