VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo unknown)
PLATFORMS = linux/amd64 linux/arm64 linux/arm darwin/amd64 darwin/arm64 windows/amd64
BUILD = CGO_ENABLED=0 go build -trimpath -tags urfave_cli_no_docs -ldflags "-s -w -X main.version=$(VERSION)"
FUZZTIME ?= 10m
FUZZ = -fuzztime $(FUZZTIME) -fuzzminimizetime 2s
SHA256 = $(if $(shell command -v sha256sum),sha256sum,shasum -a 256)

.PHONY: build test bench microbench fuzz pgo dist conformance

build:
	$(BUILD) -o bin/ ./cmd/pqrun

test:
	go test ./...

# For example: make bench ARGS="-peer ../parsemr -growth -json results.json"
bench: build
	go run ./bench $(ARGS)

microbench:
	go test -run '^$$' -bench . ./internal/lex ./internal/support/kernel

fuzz:
	go test -run '^$$' -fuzz '^FuzzText$$' $(FUZZ) ./interp
	go test -run '^$$' -fuzz '^FuzzBinary$$' $(FUZZ) ./interp
	go test -run '^$$' -fuzz '^FuzzOldBinary$$' $(FUZZ) ./interp
	go test -run '^$$' -fuzz '^FuzzCommand$$' $(FUZZ) ./interp
	go test -run '^$$' -fuzz '^FuzzReader$$' $(FUZZ) ./interp/stream
	go test -run '^$$' -fuzz '^FuzzNumber$$' $(FUZZ) ./internal/lex
	go test -run '^$$' -fuzz '^FuzzSamples$$' $(FUZZ) ./internal/layout/npy
	go test -run '^$$' -fuzz '^FuzzNumbers$$' $(FUZZ) ./internal/layout/npy
	go test -run '^$$' -fuzz '^FuzzPhantom$$' $(FUZZ) ./internal/scan/phantom
	go test -run '^$$' -fuzz '^FuzzReply$$' $(FUZZ) ./internal/scan/server
	go test -run '^$$' -fuzz '^FuzzText$$' $(FUZZ) ./internal/support/textio
	go test -run '^$$' -fuzz '^FuzzQuantity$$' $(FUZZ) ./internal/support/unit
	go test -run '^$$' -fuzz '^FuzzASC$$' $(FUZZ) ./internal/decode/asc

# The compiler inlines by this profile. Make it anew after a change to the render's inner loops.
pgo:
	GOGC=800 go test -trimpath -run '^$$' -bench Render -benchtime 3s -cpuprofile bin/cpu.prof -o bin/bench.test ./bench
	go tool pprof -proto -symbolize=none -output cmd/pqrun/default.pgo bin/bench.test bin/cpu.prof

# An archive and a wheel for each platform. linux/arm is ARMv7, as on the Red Pitaya.
dist:
	rm -rf dist
	set -e; for platform in $(PLATFORMS); do \
		name=pqrun-$(VERSION)-$${platform%/*}-$${platform#*/}; \
		GOOS=$${platform%/*} GOARCH=$${platform#*/} GOARM=7 $(BUILD) -o dist/$$name/ ./cmd/pqrun; \
		python3 python/build_backend.py dist/$$name/pqrun* $$platform $(VERSION) dist; \
		cp -R README.md docs examples dist/$$name/; \
		mkdir dist/$$name/testdata; \
		cp testdata/*.seq dist/$$name/testdata/; \
		tar -C dist -czf dist/$$name.tar.gz $$name; \
		rm -r dist/$$name; \
	done
	cd dist && $(SHA256) *.tar.gz *.whl > SHA256SUMS

conformance: build
	go run ../shared/conformance/check.go -pqrun ./bin/pqrun
