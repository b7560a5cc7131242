version: "2"
linters:
  default: standard # errcheck, govet, ineffassign, staticcheck, unused
  enable:
    - errorlint
    - misspell
    - unconvert
  settings:
    errcheck:
      exclude-functions:
        # Their errors stay with the buffered writer until it is flushed.
        - fmt.Fprint
        - fmt.Fprintf
        - fmt.Fprintln
    misspell:
      locale: UK
      ignore-rules: [center, color, canceled, factorize, normalized]
    staticcheck:
      checks: [all]
  exclusions:
    rules:
      # What is only read, or already given up, has nothing to lose at its close.
      - linters: [errcheck]
        source: 'defer (\w+\.)+(Close|Remove|RemoveAll)\('
formatters:
  enable:
    - gofmt
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
