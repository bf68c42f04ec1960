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
    # The import rules of docs/architecture.md that Go's internal folders do not keep.
    depguard:
      rules:
        core:
          list-mode: lax
          files: ["**/tokens/*.go", "!$test"]
          deny:
            - { pkg: database/sql, desc: the core knows no SQL }
            - { pkg: net/http, desc: the core knows no HTTP }
            - { pkg: github.com/usher-invites/usher/internal/database, desc: the core knows no SQL }
        parts:
          list-mode: lax
          files: ["**/*.go", "!**/internal/app/*.go", "!**/e2e/**", "!$test"]
          deny:
            - { pkg: github.com/usher-invites/usher/matrix$, desc: only internal/app imports a part }
            - { pkg: github.com/usher-invites/usher/xmpp$, desc: only internal/app imports a part }
            - { pkg: github.com/usher-invites/usher/fasp$, desc: only internal/app imports a part }
            - { pkg: github.com/usher-invites/usher/landing$, desc: only internal/app imports a part }
  exclusions:
    presets: [std-error-handling]

formatters:
  enable: [gofmt]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
