-- A whole Neovim configuration that looks transactions up in the sandbox. From paytx's folder:
--
--   make nvim
--   nvim -u examples/neovim/init.lua examples/neovim/orders.txt
vim.opt.runtimepath:prepend(vim.fn.fnamemodify(debug.getinfo(1, "S").source:sub(2), ":p:h:h:h"))

local sandbox = assert(require("paytx.sandbox").start({ latency = 0.2 }))
local store = require("paytx.stores.memory").new() -- This keeps the sandbox's tokens out of your token file.

local accounts = {}
for _, provider in ipairs(require("paytx").providers()) do
  accounts[provider] = vim.tbl_extend("error", sandbox:settings(provider), { store = store })
end
require("paytx.nvim").setup({ accounts = accounts })

vim.keymap.set({ "n", "x" }, "gp", "<Cmd>Paytx<CR>", { desc = "Look up a payment" })
