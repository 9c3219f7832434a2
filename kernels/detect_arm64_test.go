//go:build !purego

package kernels

import (
	"slices"
	"testing"

	"github.com/klauspost/cpuid/v2"
)

func TestNEONNeedsNoReportedFeature(t *testing.T) {
	if got := kernelsOf(&cpuid.CPUInfo{}); !slices.Equal(got, []id{scalar, neon}) {
		t.Error(got)
	}
}
