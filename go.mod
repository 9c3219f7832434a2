module github.com/sstperf/sstperf

go 1.26.0

require (
	github.com/klauspost/cpuid/v2 v2.4.2
	golang.org/x/sys v0.51.0
)

require github.com/aclements/go-perfevent v0.0.0-20240703205258-f34bb3e1a4e4
