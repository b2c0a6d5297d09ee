# One profile for everything, so that HiGHS is built once. Release builds keep overflow checks on.
CARGO_FLAGS := --release --locked
FILE ?= examples/production-plan.json
# More flags for `packhorse submit`, such as ARGS="--format bpplib --time-limit 5".
ARGS ?=
TARGET_DIR := $(or $(CARGO_TARGET_DIR),target)

export PATH := $(PATH):$(or $(CARGO_HOME),$(HOME)/.cargo)/bin
# Through env, because older versions of make look for a program on the PATH that they started with.
CARGO := env cargo

.PHONY: build run test lint setup

build: setup
	$(CARGO) build $(CARGO_FLAGS)

run: build
	@scripts/demo "$(TARGET_DIR)/release/packhorse" "$(FILE)" $(ARGS)

test: setup
	$(CARGO) test $(CARGO_FLAGS) --no-fail-fast

lint:
	@scripts/setup --lint
	@scripts/lint

setup:
	@scripts/setup
