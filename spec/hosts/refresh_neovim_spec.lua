describe("a refresh token that was sent has its successor saved #once", function()
  require("spec.hosts.refreshing").declare(
    { it = it, before_each = before_each, after_each = after_each },
    { "Neovim", "a Neovim task" }
  )
end)
