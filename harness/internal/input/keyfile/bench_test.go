package keyfile

import (
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
	"testing"
)

// Every format should be read at 3M requests a second or more.
func BenchmarkTraces(b *testing.B) {
	const rows, copies, keys = 500_000, 10, 300_000
	for _, format := range []struct {
		name, header string
		row          string // of the row's number, its key and its operation
		get, put     string
		column, op   string
	}{
		{name: "list", row: "%[2]d\n"},
		{name: "ycsb", row: "%[3]s usertable user%[2]d [ <all fields>]\n", get: "READ", put: "UPDATE"},
		{name: "twitter", row: "%d,q:q:1:%x,22,410,17,%s,0\n", get: "get", put: "set"},
		{name: "meta", header: "op_time,key,key_size,op,op_count,size\n", row: "%d,%016x,40,%s,1,410\n", get: "GET", put: "SET"},
		{name: "redis", row: `1339518083.%06[1]d [0 127.0.0.1:60866] "%[3]s" "user:%[2]d"` + "\n", get: "GET", put: "SET"},
		{name: "arc", row: "%[2]d 1 0 %[1]d\n"},
		{name: "csv", header: "time,key,op\n", row: "%d,%d,%s\n", get: "get", put: "put", column: "key", op: "op"},
		{name: "json", row: `{"time": %d, "key": %d, "op": "%s"}` + "\n", get: "get", put: "put", column: "key", op: "op"},
	} {
		b.Run("format="+format.name, func(b *testing.B) {
			var text strings.Builder
			for i := range rows {
				key := rand.Uint64N(keys) * 0x9e3779b97f4a7c15
				op := format.get
				if rand.IntN(5) == 0 {
					op = format.put
				}
				fmt.Fprintf(&text, format.row, i, key, op)
			}
			o := Options{Format: Auto, Skip: -1, Order: true, Column: format.column, OpColumn: format.op}
			for b.Loop() {
				parts := []io.Reader{strings.NewReader(format.header)}
				for range copies {
					parts = append(parts, strings.NewReader(text.String()))
				}
				if read, err := Read(io.MultiReader(parts...), o); err != nil || len(read.Order) != rows*copies {
					b.Fatal(read, err)
				}
			}
			b.ReportMetric(float64(b.N)*rows*copies/1e6/b.Elapsed().Seconds(), "M-requests/s")
		})
	}
}
