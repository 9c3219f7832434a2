package main

import (
	"bufio"
	"bytes"
	_ "embed"
	"encoding/binary"
	"fmt"
	"io"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"time"
)

//go:embed driver/driver.cc
var driverSource []byte

func compileDriver(folder string) (path string, err error) {
	path = filepath.Join(folder, "driver")
	cmd := exec.Command("g++", "-std=c++17", "-O3", "-march=native", "-DNDEBUG", "-Wall", "-Wextra", "-o", path, "-x", "c++", "-",
		"-labsl_hash", "-labsl_raw_hash_set")
	cmd.Stdin, cmd.Stderr = bytes.NewReader(driverSource), os.Stderr
	if err := cmd.Run(); err != nil {
		return "", fmt.Errorf("compiling the C++ peers: %w; install g++, libabsl-dev and libboost1.81-dev, or pass -cpp=false", err)
	}
	return path, nil
}

// A remote is a table in a driver process. A message is a count and that many
// words. A request is two messages, {op, n} and the keys, and so is a reply:
// {nanoseconds, bytes} and the answers. The driver ends when its input closes.
type remote struct {
	to   *bufio.Writer
	from io.Reader
}

const (
	opBuild = iota
	opLookup
	opChurn
	opFree
)

func startRemote(driver, name string, env ...string) *remote {
	cmd := exec.Command(driver, name)
	cmd.Env, cmd.Stderr = append(os.Environ(), env...), os.Stderr
	to, err := cmd.StdinPipe()
	must(err)
	from, err := cmd.StdoutPipe()
	must(err)
	must(cmd.Start())
	return &remote{bufio.NewWriter(to), from}
}

func must(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func (r *remote) send(words ...uint64) {
	must(binary.Write(r.to, binary.NativeEndian, uint64(len(words))))
	for part := range slices.Chunk(words, 1<<13) {
		must(binary.Write(r.to, binary.NativeEndian, part))
	}
}

func (r *remote) receive() []uint64 {
	var n uint64
	must(binary.Read(r.from, binary.NativeEndian, &n))
	words := make([]uint64, n)
	must(binary.Read(r.from, binary.NativeEndian, words))
	return words
}

func (r *remote) call(op uint64, n int, keys []uint64) (elapsed time.Duration, bytes int64, answers []uint64) {
	r.send(op, uint64(n))
	r.send(keys...)
	must(r.to.Flush())
	reply := r.receive()
	return time.Duration(reply[0]), int64(reply[1]), r.receive()
}

func (r *remote) build(keys, _ []uint64, n int) (time.Duration, int64) {
	elapsed, bytes, _ := r.call(opBuild, n, keys)
	return elapsed, bytes
}

func (r *remote) lookup(keys []uint64, warm int) (time.Duration, []uint64) {
	elapsed, _, answers := r.call(opLookup, warm, keys)
	return elapsed, answers
}

func (r *remote) churn(pairs []uint64) time.Duration {
	elapsed, _, _ := r.call(opChurn, 0, pairs)
	return elapsed
}

func (r *remote) free() { r.call(opFree, 0, nil) }
