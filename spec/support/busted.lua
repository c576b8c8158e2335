-- The busted command, for a VM of our choosing.
require("busted.runner")({ standalone = false })
