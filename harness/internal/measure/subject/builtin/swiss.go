package builtin

import (
	"github.com/sstperf/sstperf/harness/internal/measure/subject"
	"github.com/sstperf/sstperf/harness/internal/measure/subject/swiss"
	"github.com/sstperf/sstperf/internal/abi"
)

// Swiss has Abseil's layout.
var Swiss = subject.Register("swiss", subject.Kind{
	Control: true,
	Settle:  subject.GoWhenSingle,
	// Twice, for the rebuild that clears out what churn has deleted.
	PeakBytes: func(size subject.Size) int64 { return 2 * int64(size.Slots) * (abi.SlotBytes + 1) },
	Make: func(c subject.Config, size subject.Size, seed uint64) (subject.Table, error) {
		return newControl(swiss.New(c, size.Slots, seed), c.Batch), nil
	},
})
