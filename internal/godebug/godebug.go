// Package godebug reads the switches of GODEBUG that the Go runtime obeys and does not export.
package godebug

import (
	"os"
	"strconv"
	"strings"
)

// Settings is the text of GODEBUG: name=value, with commas between. The last one wins.
type Settings string

// Current is what the program started with, which is when the runtime reads these too.
var Current = Settings(os.Getenv("GODEBUG"))

// HugePagesOff reports whether disablethp is set.
func (s Settings) HugePagesOff() (off bool) {
	for setting := range strings.SplitSeq(string(s), ",") {
		name, value, _ := strings.Cut(setting, "=")
		if number, err := strconv.Atoi(value); name == "disablethp" && err == nil {
			off = number != 0
		}
	}
	return off
}

// Allows reports whether all of these CPU features, such as "avx2", may be used.
func (s Settings) Allows(features ...string) bool {
	for _, feature := range features {
		if s.turnsOff(feature) {
			return false
		}
	}
	return true
}

func (s Settings) turnsOff(feature string) (off bool) {
	for setting := range strings.SplitSeq(string(s), ",") {
		switch setting {
		case "cpu.all=off", "cpu." + feature + "=off":
			off = true
		case "cpu.all=on", "cpu." + feature + "=on":
			off = false
		}
	}
	return off
}
