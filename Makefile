GOLANGCI_LINT_VERSION := v2.15.0
VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo unknown)

# The race detector needs a C compiler. This is read after the tools are installed.
RACE = $$(command -v "$$(go env CC)" >/dev/null && echo -race)

.PHONY: build test test-latest test-package test-faults lint tools demo bench dist

build:
	CGO_ENABLED=0 go build -ldflags "-X main.version=$(VERSION)" -o usher ./cmd/usher

tools:
	@scripts/install-test-tools test

test: tools
	USHER_TEST_INSTALLED=1 go test $(RACE) -count=1 -timeout 30m ./...
	cd e2e && USHER_TEST_INSTALLED=1 go test $(RACE) -count=1 -timeout 30m -p 1 ./...

# The same suites on the servers of Debian unstable, which cannot be installed every day.
test-latest: tools
	@if scripts/install-latest; then \
		cd e2e && USHER_TEST_INSTALLED=1 USHER_TEST_LATEST=1 go test $(RACE) -count=1 -timeout 40m -p 1 -skip '(?i)dendrite' \
			./admin ./compare ./landing ./matrix ./xmpp; \
	else \
		printf '\n*** SKIPPED: Debian unstable could not be installed. NOTHING was tested on the latest servers. ***\n\n'; \
	fi

# The Debian package, under systemd in a container of Debian stable.
test-package:
	@if scripts/install-debian .tools/stable stable systemd-sysv,sudo,ca-certificates,curl,man-db,zsh,fish,prosody; then \
		scripts/install-test-tools package && \
		cd e2e && USHER_TEST_PACKAGE=1 go test -count=1 -timeout 20m -v ./debian; \
	else \
		printf '\n*** SKIPPED: Debian stable could not be installed. The package was NOT tested. ***\n\n'; \
	fi

# The fault test of make test, with ten times the sign-ups and uses.
SIGNUPS ?= 10000
test-faults: tools
	cd e2e && CI=true USHER_TEST_INSTALLED=1 USHER_TEST_SIGNUPS=$(SIGNUPS) go test -count=1 -timeout 60m -v -run ThroughCrashes ./operations

lint: .tools/golangci-lint
	CGO_ENABLED=0 go build ./...
	go vet ./...
	.tools/golangci-lint run
	@scripts/install-test-tools lint
	scripts/lint-modules
	cd e2e && go vet ./... && ../.tools/golangci-lint run

.tools/golangci-lint:
	GOBIN="$(CURDIR)/.tools" go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_LINT_VERSION)

demo:
	@scripts/install-test-tools demo
	@cd e2e && go build -o ../.tools/demo ./demo
	@exec .tools/demo

# ONLY names some of the groups in e2e/bench/main.go. The door's group opens 5,000 connections.
bench:
	@scripts/install-test-tools bench
	@cd e2e && go build -o ../.tools/bench ./bench
	@ulimit -n "$$(ulimit -Hn)" && \
		CGO_ENABLED=0 USHER_TEST_LATEST=$$([ -e .tools/latest/packages ] && [ "$$(id -u)" = 0 ] && echo 1) exec .tools/bench $(ONLY)

dist:
	rm -f dist/usher_*.deb
	for arch in amd64 arm64; do \
		CGO_ENABLED=0 GOOS=linux GOARCH=$$arch go build -trimpath -ldflags "-s -w -X main.version=$(VERSION)" \
			-o dist/usher-linux-$$arch ./cmd/usher || exit 1; \
		if command -v dpkg-deb >/dev/null; then \
			scripts/build-deb dist/usher-linux-$$arch $$arch "$(VERSION)" dist || exit 1; \
		else \
			echo "No Debian package was built for $$arch, because dpkg-deb is missing."; \
		fi; \
	done
	cd dist && sha256sum usher[-_]* > SHA256SUMS
