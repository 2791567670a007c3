version: "2"

run:
  build-tags: [vocoders, lab, carchive, simulator]

linters:
  default: standard
  enable: [bodyclose, depguard, errorlint, nilnesserr, revive, unconvert, unparam]
  settings:
    revive:
      rules:
        - name: exported
          arguments: [disableStutteringCheck]
        - name: package-comments
        - name: indent-error-flow
        - name: var-naming
    # Imports run one way: ecall, then ims and nas, then rrc, then timers and usim.
    depguard:
      rules:
        simulator-stays-out-of-the-product:
          files:
            - "!$test"
            - "!**/ecall/ecalltest/**"
            - "!**/examples/**"
            - "!**/internal/{sim,testbed,scenario,conformance,faultsim}/**"
          deny:
            - pkg: github.com/ecallstack/ecallstack/internal/sim
            - pkg: github.com/ecallstack/ecallstack/internal/testbed
            - pkg: github.com/ecallstack/ecallstack/ecall/ecalltest
        ims:
          files: ["!$test", "${base-path}/ims/**"]
          deny:
            - pkg: github.com/ecallstack/ecallstack/ecall
            - pkg: github.com/ecallstack/ecallstack/nas
        nas:
          files: ["!$test", "${base-path}/nas/**"]
          deny:
            - pkg: github.com/ecallstack/ecallstack/ecall
            - pkg: github.com/ecallstack/ecallstack/ims
        rrc:
          files: ["!$test", "${base-path}/rrc/**", "${base-path}/internal/access/**"]
          deny:
            - pkg: github.com/ecallstack/ecallstack/ecall
            - pkg: github.com/ecallstack/ecallstack/ims
            - pkg: github.com/ecallstack/ecallstack/nas
        timers-and-usim:
          files: ["!$test", "${base-path}/timers/**", "${base-path}/usim/**", "${base-path}/internal/wire/**"]
          deny:
            - pkg: github.com/ecallstack/ecallstack/ecall
            - pkg: github.com/ecallstack/ecallstack/ims
            - pkg: github.com/ecallstack/ecallstack/nas
            - pkg: github.com/ecallstack/ecallstack/rrc/
        facade-parses-no-radio-message:
          files: ["!$test", "${base-path}/ecall/*.go", "${base-path}/internal/{line,cellular}/**"]
          deny:
            - pkg: github.com/ecallstack/ecallstack/internal/wire
            - pkg: github.com/ecallstack/ecallstack/internal/per
        usable-alone:
          files: ["!$test", "${base-path}/ecall/{msd,inband}/**"]
          deny:
            - pkg: github.com/ecallstack/ecallstack/ims
            - pkg: github.com/ecallstack/ecallstack/rrc
            - pkg: github.com/ecallstack/ecallstack/internal/wire
            - pkg: github.com/ecallstack/ecallstack/internal/per
            - pkg: github.com/emiago/sipgo
  exclusions:
    rules:
      # Codec fields and simulator hooks are named after the specifications; the public API is documented in full.
      - path: (^|/)internal/
        linters: [revive]
        text: "^exported:"
      - path: _test\.go
        linters: [unparam]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
