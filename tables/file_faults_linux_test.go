package tables

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/sstperf/sstperf/internal/abi"
)

// openedMap returns a mapped file that has the keys.
func openedMap(t *testing.T, n int) (f *MapFile, keys []uint64) {
	t.Helper()
	for key := range uint64(n) {
		keys = append(keys, key)
	}
	m, _ := BuildMap(keys, keys)
	path := filepath.Join(t.TempDir(), "map")
	if err := m.Save(path); err != nil {
		t.Fatal(err)
	}
	f, err := OpenMap(path)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = f.Close() })
	return f, keys
}

// stackOfFault returns the stack at the first read of a page that is gone.
func stackOfFault(read func()) (stack string) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if recover() != nil {
			stack = string(debug.Stack())
		}
	}()
	read()
	return ""
}

// Cutting the file turns the first page fault into a panic, whose stack shows what code took it.
func TestABatchTakesItsFirstPageFaultInGo(t *testing.T) {
	for _, c := range []struct {
		calm int32
		want string
	}{{0, "asm.GetBatchGeneric("}, {warmKeys, "tables.touchHomes("}} {
		f, keys := openedMap(t, 20000)
		f.m.faults.calm.Store(c.calm)
		if err := os.Truncate(f.path, 0); err != nil {
			t.Fatal(err)
		}
		stack := stackOfFault(func() { f.GetBatch(keys, make([]uint64, len(keys)), make([]bool, len(keys))) })
		if !strings.Contains(stack, c.want) {
			t.Errorf("after %d keys with no stall, want the fault in %s:\n%s", c.calm, c.want, stack)
		}
	}
}

// With no signals, the scheduler can stop a loop only where it checks its stack. That is how things stand
// for a loop that spends its time in page faults. Without the check, the collection below would never end.
func TestALoopOfGetsInAFileCanBeStopped(t *testing.T) {
	const noSignals = "asyncpreemptoff=1"
	if os.Getenv("GODEBUG") == noSignals {
		f, _ := openedMap(t, abi.Few) // no lookup in so few keys leaves the assembly
		started := make(chan bool)
		go func() {
			close(started)
			for {
				f.Get(1)
			}
		}()
		<-started
		runtime.GC()
		_ = os.RemoveAll(filepath.Dir(filepath.Dir(f.path)))
		syscall.Exit(0) // closing the file would crash the loop
	}
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	child := exec.CommandContext(ctx, os.Args[0], "-test.run=^"+t.Name()+"$")
	child.Env = append(os.Environ(), "GODEBUG="+noSignals)
	out, err := child.CombinedOutput()
	if errors.Is(err, syscall.ENOEXEC) {
		t.Skip("this machine cannot start programs of this architecture:", err)
	}
	if err != nil {
		t.Errorf("a collection did not end beside a loop of Get: %v\n%s", err, out)
	}
}
