-- Adds :Paytx, so that the accounts file serves with no call to `setup`. The library loads when it is first used.
if not vim.g.loaded_paytx then
  vim.g.loaded_paytx = true
  require("paytx.nvim.entry").add_command()
end
