// Package callgrind counts stretches of a program under Valgrind's Callgrind. Command
// starts the program, and inside it a Session says what to count.
package callgrind

import (
	"errors"
	"fmt"
	"math/bits"
	"os"
	"os/exec"
	"runtime"
)

// MaxCache is the largest last level that Callgrind takes.
const MaxCache = 1 << 30

// Find returns the path of Valgrind.
func Find() (string, error) {
	if !Supported {
		return "", errors.New("it needs Valgrind, and so Linux on AMD64 or ARM64; run it in a Linux container or VM")
	}
	path, err := exec.LookPath("valgrind")
	if err != nil {
		return "", errors.New("it needs Valgrind, which is not on the PATH; get it with `sudo apt install valgrind`, or your system's like")
	}
	if runtime.GOARCH == "arm64" {
		version, _ := exec.Command(path, "--version").Output() // without one, the simulation will say what is wrong
		return path, checkARM64Version(string(version))
	}
	return path, nil
}

func checkARM64Version(version string) error {
	const leastMinor = 26
	var major, minor int
	if _, err := fmt.Sscanf(version, "valgrind-%d.%d", &major, &minor); err == nil && major == 3 && minor < leastMinor {
		return fmt.Errorf("on ARM64 it needs Valgrind 3.%d or later, and this is %d.%d; get a newer one, from valgrind.org or conda-forge", leastMinor, major, minor)
	}
	return nil
}

const lineBytes = 64

// shape returns the nearest cache that Callgrind can simulate: its number of sets must
// be a power of two, so from 16 to 32 ways make up the size.
func shape(bytes int64) (sets, ways int64) {
	const leastWays = 16
	lines := bytes / lineBytes
	sets = 1 << (bits.Len64(uint64(lines/leastWays)) - 1)
	return sets, (lines + sets/2) / sets
}

// CacheBytes is the size that is simulated when a last level of so many bytes is asked for.
func CacheBytes(asked int64) int64 {
	sets, ways := shape(asked)
	return sets * ways * lineBytes
}

// Prefix returns the words that go before a command to run it under Callgrind. The
// counts go to a file that the program inherits as that descriptor.
func Prefix(cacheBytes int64, countsDescriptor int) ([]string, error) {
	valgrind, err := Find()
	_, ways := shape(cacheBytes)
	return []string{
		valgrind, "--tool=callgrind", "--quiet", "--command-line-only=yes",
		"--vgdb=no", // its pipes would outlive a process that is killed
		"--instr-atstart=no", "--collect-atstart=no", "--cache-sim=yes", "--branch-sim=yes",
		"--I1=32768,8,64", "--D1=32768,8,64", fmt.Sprintf("--LL=%d,%d,%d", CacheBytes(cacheBytes), ways, lineBytes),
		"--combine-dumps=yes", "--dump-line=no", fmt.Sprint("--callgrind-out-file=/proc/self/fd/", countsDescriptor),
	}, err
}

// Environment is what Go's runtime needs under Valgrind. Signals upset Callgrind's record
// of calls, and where a host hides RDTSCP, Valgrind claims it and then dies of it.
func Environment() []string {
	return []string{"GOMAXPROCS=1", "GODEBUG=" + os.Getenv("GODEBUG") + ",asyncpreemptoff=1,cpu.rdtscp=off"}
}
