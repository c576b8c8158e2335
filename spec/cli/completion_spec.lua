local command = require("spec.cli.command")
local process = require("spec.support.process")

-- How each shell is started with nothing of the user's, and how it then loads the script as the manual says.
local SHELLS = {
  bash = { "bash --norc --noprofile", "PS1='> '; source bash-completion/paytx" },
  zsh = { "zsh -f", "PS1='> '; fpath=($PWD/zsh-completion $fpath); autoload compinit; compinit -u -D" },
  fish = { "fish --no-config --private", "function fish_prompt; echo '> '; end; source fish-completion/paytx" },
}

describe("completion #once", function()
  local paytx
  setup(function()
    paytx = command.new()
    paytx.env.HOME, paytx.env.TMUX, paytx.env.XDG_DATA_HOME = paytx.folder, false, paytx.folder
    paytx.env.HISTFILE = "/dev/null" -- A shell that is ending must not write into the folder as it is removed.
    paytx:write_file("orders.csv", "")
    paytx:shell("mkdir 'my sheets'")
  end)
  teardown(function()
    paytx:remove()
  end)

  local function tmux(...)
    local run = process.run({ "tmux", "-f", "/dev/null", "-S", paytx.folder .. "/tmux", ... }, paytx:options())
    assert(run.code == 0, run.stderr)
    return run.stdout
  end

  local function await_screen(text)
    local screen
    local shown = pcall(process.await, text, function()
      screen = tmux("capture-pane", "-p")
      return screen:find(text, 1, true)
    end)
    assert(shown, ("%q never showed in:\n%s"):format(text, screen))
  end

  for shell, how in pairs(SHELLS) do
    it("finishes subcommands, flags, choices and files in " .. shell, function()
      local file = ("%s-completion/%spaytx"):format(shell, shell == "zsh" and "_" or "")
      assert.equal(0, paytx:shell(("mkdir %s-completion; $PAYTX completion %s > %s"):format(shell, shell, file)).code)
      tmux("new-session", "-d", "-x", "150", "-y", "40", how[1])
      finally(function()
        tmux("kill-server")
      end)
      tmux("send-keys", how[2] .. "; echo loaded$SHELL", "Enter")
      await_screen("loaded/bin/sh")
      for typed, completed in pairs({
        ["paytx acc"] = "> paytx access",
        ["paytx access stripe --gr"] = "> paytx access stripe --grace",
        ["paytx rep"] = "> paytx report",
        ["paytx report --dec"] = "> paytx report --decimal-comma",
        ["paytx list kajabi --by p"] = "> paytx list kajabi --by paid",
        ["paytx get kajabi --ids ord"] = "> paytx get kajabi --ids orders.csv",
        ["paytx get kajabi --ids my"] = "> paytx get kajabi --ids my\\ sheets/",
      }) do
        tmux("send-keys", "C-u", typed, "Tab")
        await_screen(completed)
      end
    end)
  end
end)
