package main

import (
	"bytes"
	"encoding/binary"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

const checkedIn = "../.."

func generated(t *testing.T) map[string][]byte {
	t.Helper()
	files, err := generate()
	if err != nil {
		t.Fatal(err)
	}
	return files
}

func TestCheckedInFilesAreCurrent(t *testing.T) {
	files := generated(t)
	for name, want := range files {
		if got, _ := os.ReadFile(filepath.Join(checkedIn, name)); !bytes.Equal(got, want) {
			t.Errorf("%s is stale; run go generate ./kernels", name)
		}
	}
	present, _ := filepath.Glob(filepath.Join(checkedIn, asmFolder, "*.[sh]"))
	for _, path := range present {
		if name, _ := filepath.Rel(checkedIn, path); files[filepath.ToSlash(name)] == nil {
			t.Errorf("%s is not generated", name)
		}
	}
}

func TestRawEncodingsDisassembleAsCommented(t *testing.T) {
	const objdump = "aarch64-linux-gnu-objdump"
	if _, err := exec.LookPath(objdump); err != nil {
		t.Skip("needs", objdump, "from binutils-aarch64-linux-gnu")
	}
	files, assembly := generated(t), ""
	for _, f := range families {
		assembly += string(files[asmFolder+f.name+"_arm64.s"])
	}
	raws := regexp.MustCompile(`WORD \$(0x\w+) // (.*)`).FindAllStringSubmatch(assembly, -1)
	var code []byte
	for _, raw := range raws {
		word, _ := strconv.ParseUint(raw[1], 0, 32)
		code = binary.LittleEndian.AppendUint32(code, uint32(word))
	}
	path := filepath.Join(t.TempDir(), "raw")
	if err := os.WriteFile(path, code, 0o600); err != nil {
		t.Fatal(err)
	}
	out, err := exec.Command(objdump, "-D", "-b", "binary", "-m", "aarch64", "--no-show-raw-insn", path).Output()
	decoded := regexp.MustCompile(`(?m)^ +\w+:\t(.*)$`).FindAllStringSubmatch(string(out), -1)
	if err != nil || len(raws) == 0 || len(decoded) != strings.Count(assembly, "WORD") {
		t.Fatalf("%d encodings gave %d instructions: %v", len(raws), len(decoded), err)
	}
	for i, raw := range raws {
		if got := strings.Join(strings.Fields(decoded[i][1]), " "); got != raw[2] {
			t.Errorf("%s is %q, not %q", raw[1], got, raw[2])
		}
	}
}
