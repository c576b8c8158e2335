STRIPE_SDK := stripe@23.4.0
BENCHMARKS += stripe

bench-stripe: bench/stripe.lua bench-setup build/stripe/node_modules
	@scripts/lua lua5.4 $<

build/stripe/node_modules: | bench-setup
	npm install --silent --no-audit --no-fund --ignore-scripts --prefix build/stripe $(STRIPE_SDK)
