module github.com/sstperf/sstperf/scripts/peers

go 1.26.0

require (
	github.com/cockroachdb/swiss v0.0.0-20260820225851-333444432258
	github.com/dolthub/swiss v0.2.1
	github.com/kamstrup/intmap v0.5.2
	github.com/sstperf/sstperf v0.0.0
)

require (
	github.com/dolthub/maphash v0.1.0 // indirect
	github.com/klauspost/cpuid/v2 v2.4.2 // indirect
	golang.org/x/sys v0.51.0 // indirect
)

replace github.com/sstperf/sstperf => ../..
