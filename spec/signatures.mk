# Checks webhook signatures against the vendors' own packages. Only their installation needs the network.
SIGNING_PACKAGES := stripe@23.4.0 @paddle/paddle-node-sdk@3.10.0

.PHONY: test-signatures

test-signatures:
	@scripts/setup signatures
	@$(MAKE) -s build/lua5.4/paytx/core.so build/signing/node_modules
	scripts/spec lua5.4 spec/providers/signatures_check.lua

build/signing/node_modules:
	npm install --silent --no-audit --no-fund --ignore-scripts --prefix build/signing $(SIGNING_PACKAGES)
