# Reads the sandbox with the vendors' own packages. Only their installation needs the network.
SDK_PACKAGES := stripe@23.4.0 @paddle/paddle-node-sdk@3.10.0 @gohighlevel/api-client@3.1.0

.PHONY: test-sdks

test-sdks:
	@scripts/setup signatures
	@$(MAKE) -s build/lua5.4/paytx/core.so build/sdks/node_modules
	scripts/spec lua5.4 spec/sandbox/sdks_check.lua

build/sdks/node_modules:
	npm install --silent --no-audit --no-fund --ignore-scripts --prefix build/sdks $(SDK_PACKAGES)
