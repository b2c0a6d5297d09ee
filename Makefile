# One profile and one set of features for everything, so that each crate is built once. Release builds keep overflow checks on.
CARGO_FLAGS := --release --locked
FILE ?= examples/production-plan.json
# More flags for `packhorse submit`, such as ARGS="--format bpplib --time-limit 5".
ARGS ?=
TARGET_DIR := $(or $(CARGO_TARGET_DIR),target)

export PATH := $(PATH):$(or $(CARGO_HOME),$(HOME)/.cargo)/bin
# Through env, because older versions of make look for a program on the PATH that they started with.
CARGO := env cargo

.PHONY: build run test lint setup install wheel bench-service

build: setup
	$(CARGO) build $(CARGO_FLAGS)

# Into Cargo's bin folder, which rustup has put on the PATH.
install: setup
	$(CARGO) install --locked --path . --target-dir "$(TARGET_DIR)"

# The Python package with the binary in it, into dist/.
wheel: build
	@scripts/setup --wheel
	@scripts/wheel

run: build
	@scripts/demo "$(TARGET_DIR)/release/packhorse" "$(FILE)" $(ARGS)

test:
	@scripts/setup --test
	$(CARGO) test $(CARGO_FLAGS) --no-fail-fast

lint:
	@scripts/setup --lint
	@scripts/lint

setup:
	@scripts/setup

# PARTS names some of: drain latency submit earlier history watches workers queues cancel deadline switchover chaos.
# `earlier` compares with the binary that EARLIER names. The peer needs Node 22.
bench-service:
	@scripts/setup --test
	@scripts/setup --lint
	npm install --silent --prefix "$(TARGET_DIR)/node-22" node@22
	NODE="$(TARGET_DIR)/node-22/node_modules/.bin/node" $(CARGO) bench --profile release --locked --bench service -- $(PARTS)
