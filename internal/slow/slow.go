// Package slow marks the tests, and the further rounds of property tests, that take seconds each. CI runs
// them, and `go test ./...` leaves them out, so that it stays under a minute on two slow cores.
package slow

import (
	"os"
	"testing"
)

const variable = "SSTPERF_SLOW_TESTS"

// Wanted reports whether the slow tests are to run.
func Wanted() bool { return os.Getenv(variable) == "1" }

// Test skips t unless they are. why says what takes the time.
func Test(t *testing.T, why string) {
	t.Helper()
	if !Wanted() {
		t.Skipf("%s; set %s=1 to run it", why, variable)
	}
}
