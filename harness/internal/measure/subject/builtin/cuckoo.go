package builtin

import (
	"github.com/sstperf/sstperf/harness/internal/measure/subject"
	"github.com/sstperf/sstperf/harness/internal/measure/subject/cuckoo"
	"github.com/sstperf/sstperf/internal/abi"
)

// Cuckoo gives each key a choice of two lines.
var Cuckoo = subject.Register("cuckoo", subject.Kind{
	Control:   true,
	Settle:    subject.GoWhenSingle,
	PeakBytes: func(size subject.Size) int64 { return int64(size.Slots) * (abi.SlotBytes + 2) },
	Make: func(c subject.Config, size subject.Size, seed uint64) (subject.Table, error) {
		return newControl(cuckoo.New(c, size.Slots, seed), c.Batch), nil
	},
})
