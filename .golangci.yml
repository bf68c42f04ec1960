version: "2"

run:
  allow-parallel-runners: true

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - gochecknoinits
    - gocritic
    - gocyclo
    - intrange
    - nilerr
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usestdlibvars
    - wastedassign
  settings:
    gocyclo:
      min-complexity: 25
    nolintlint:
      require-explanation: true
      require-specific: true
    # The import tiers of docs/architecture.md.
    depguard:
      rules:
        core:
          list-mode: lax
          files: ["**/tokens/*.go", "!$test"]
          allow:
            - github.com/usher-invites/usher/internal/audit
            - github.com/usher-invites/usher/internal/random
            - github.com/usher-invites/usher/internal/ratelimit
            - github.com/usher-invites/usher/internal/seal
            - github.com/usher-invites/usher/internal/storage
          deny:
            - { pkg: database/sql, desc: the core knows no SQL }
            - { pkg: net/http, desc: the core knows no HTTP }
            - { pkg: github.com/usher-invites/usher, desc: the core imports no adapter }
        matrix:
          list-mode: lax
          files: ["**/*.go", "!**/internal/matrix/**", "!**/internal/app/**", "!**/cmd/**", "!**/e2e/**", "!$test"]
          deny: [{ pkg: github.com/usher-invites/usher/internal/matrix, desc: only the wiring imports a door }]
        xmpp:
          list-mode: lax
          files: ["**/*.go", "!**/internal/xmpp/**", "!**/internal/app/**", "!**/cmd/**", "!**/e2e/**", "!$test"]
          deny: [{ pkg: github.com/usher-invites/usher/internal/xmpp, desc: only the wiring imports a door }]
        fasp:
          list-mode: lax
          files: ["**/*.go", "!**/internal/fasp/**", "!**/internal/app/**", "!**/cmd/**", "!**/e2e/**", "!$test"]
          deny: [{ pkg: github.com/usher-invites/usher/internal/fasp, desc: only the wiring imports a door }]
        landing:
          list-mode: lax
          files: ["**/*.go", "!**/internal/landing/**", "!**/internal/app/**", "!**/cmd/**", "!**/e2e/**", "!$test"]
          deny: [{ pkg: github.com/usher-invites/usher/internal/landing, desc: only the wiring imports a door }]
        api:
          list-mode: lax
          files: ["**/*.go", "!**/internal/api/**", "!**/internal/app/**", "!**/cmd/**", "!**/e2e/**", "!$test"]
          deny: [{ pkg: github.com/usher-invites/usher/internal/api$, desc: only the wiring imports a door }]
        console:
          list-mode: lax
          files: ["**/*.go", "!**/internal/console/**", "!**/internal/app/**", "!**/cmd/**", "!**/e2e/**", "!$test"]
          deny: [{ pkg: github.com/usher-invites/usher/internal/console, desc: only the wiring imports a door }]
        blocks:
          list-mode: lax
          files:
            - "**/internal/{audit,database,fediwire,health,httpsig,journal,links,netguard,oauth,qr,random,ratelimit,seal,storage,textfile,web,when}/*.go"
            - "**/fasp/fediserver/*.go"
            - "!$test"
          deny:
            - { pkg: github.com/usher-invites/usher/tokens, desc: building blocks know nothing of invites }
            - { pkg: github.com/usher-invites/usher/internal/admin, desc: a higher tier }
            - { pkg: github.com/usher-invites/usher/internal/apikey, desc: a higher tier }
            - { pkg: github.com/usher-invites/usher/internal/cards, desc: a higher tier }
            - { pkg: github.com/usher-invites/usher/internal/chat, desc: a higher tier }
            - { pkg: github.com/usher-invites/usher/internal/config, desc: a higher tier }
            - { pkg: github.com/usher-invites/usher/internal/fediverse, desc: a higher tier }
            - { pkg: github.com/usher-invites/usher/internal/issuing, desc: a higher tier }
            - { pkg: github.com/usher-invites/usher/internal/ledgerstore, desc: a higher tier }
            - { pkg: github.com/usher-invites/usher/internal/metrics, desc: a higher tier }
            - { pkg: github.com/usher-invites/usher/internal/page, desc: a higher tier }
            - { pkg: github.com/usher-invites/usher/internal/setup, desc: a higher tier }
            - { pkg: github.com/usher-invites/usher/internal/transfer, desc: a higher tier }
            - { pkg: github.com/usher-invites/usher/internal/webhook, desc: a higher tier }
        wiring:
          list-mode: lax
          files: ["**/*.go", "!**/internal/testapp/**", "!**/cmd/**", "!**/e2e/**", "!$test"]
          deny: [{ pkg: github.com/usher-invites/usher/internal/app, desc: nothing below the wiring imports it }]
  exclusions:
    presets: [std-error-handling]

formatters:
  enable: [gofmt]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
