---@meta
-- The settings of `paytx.new`, for editors. Each may be left out, since it may come from the environment.

---@class paytx.Settings
---@field base_url? string the API's address
---@field allow_http? boolean permits http:// to a host that is not loopback
---@field timeout? number seconds for a call, with all its attempts and waits; 30
---@field attempt_timeout? number seconds for one request; 15
---@field retries? integer how often a failed request is tried again; 3
---@field backoff? number the base of the wait between attempts, in seconds; 0.25
---@field rate_limit? { requests: integer, seconds: number }|false by default the provider's
---@field max_body? integer the most bytes in a reply, once decompressed; 16 MiB
---@field ca_file? string a PEM bundle that replaces the system's CAs
---@field proxy? string|false a proxy's URL, or false for none; by default libcurl's variables decide
---@field http2? boolean false keeps to HTTP/1.1
---@field store? paytx.Store holds tokens, pacing and remembered answers
---@field on_event? fun(event: paytx.Event) is told of each request, retry and wait
---@field on_verdict? fun(verdict: paytx.Verdict) is told of each answer of `verify` and `access`
---@field webhook_secret? string what a webhook's delivery must carry, or be signed with
---@field webhook_tolerance? number how many seconds old a signature may be; 300

---@class paytx.TokenSettings: paytx.Settings
---@field token? string an access token or API key

---@class paytx.OAuthSettings: paytx.TokenSettings
---@field client_id? string the OAuth client's id, in place of `token`
---@field client_secret? string the OAuth client's secret

---HoopAI takes the same.
---@class paytx.HighLevelSettings: paytx.OAuthSettings
---@field location_id? string the sub-account's id
---@field refresh_token? string works once, so it needs `on_token` or a lasting `store`
---@field on_token? fun(tokens: { access_token: string, refresh_token: string, expires_at: number? }) saves a new pair
---@field api_version? string the Version header
---@field date_margin? integer|string how many seconds apart a payment may be made and charged; 90 days

---@class paytx.JaniSettings: paytx.TokenSettings
---@field get_path? string the path of one transaction

---@class paytx.KajabiSettings: paytx.OAuthSettings
---@field site_id? string|integer the site to list; without it, every site is listed

---@class paytx.KartraSettings: paytx.Settings
---@field app_id? string the app's id
---@field api_key? string the account's API key
---@field api_password? string the account's API password
---@field currency? string the currency that the account sells in
---@field timezone? string the time zone of its dates; "America/New_York"

---@class paytx.PaddleSettings: paytx.TokenSettings
---@field environment? "live"|"sandbox" which of Paddle's hosts to ask; "live"
---@field date_margin? integer|string how many seconds apart a payment may be made and charged; 90 days

---@class paytx.StripeSettings: paytx.TokenSettings
---@field account? string a connected account to read, with its platform's key
---@field context? string the account to read, with its organization's key
---@field api_version? string the Stripe-Version header
---@field date_margin? integer|string how many seconds apart a payment may be made and charged; 31 days
