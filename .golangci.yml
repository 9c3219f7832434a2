version: "2"
linters:
  default: standard
  enable:
    - errorlint
    - gocognit
    - gocritic
    - lll
    - misspell
    - nestif
    - nilerr
    - revive
    - unconvert
    - unparam
  exclusions:
    rules:
      - linters: [gocognit, lll, nestif] # a test's tables of cases are read by the row
        path: _test\.go
  settings:
    gocognit:
      min-complexity: 30
    lll:
      line-length: 180
    misspell:
      ignore-rules: [cylces]
formatters:
  enable:
    - gofmt
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
