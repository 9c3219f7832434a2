package say

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/harness/internal/show/analysis"
	"github.com/sstperf/sstperf/harness/internal/units"
)

// advice returns what would add most to the findings, and the user's own command changed in that one thing.
func advice(f *analysis.Findings) (text, command string) {
	first := f.Trades[0]
	const inCache = "These tables fit in the cache, so there are no RAM accesses to save."
	switch {
	case f.Cache.HoldsAll && first.Row[results.Pattern] == results.FilePattern:
		return inCache + " Only more keys would show the trade.", ""
	case f.Cache.HoldsAll:
		return rerun(f, inCache+" To see the trade out of it,", "--slots", units.Count(slotsBeyond(f.Cache.Bytes)))
	case f.Noisy():
		return rerun(f, "The noise leaves some of this open. To settle it, with nothing else running,", "--runs", fmt.Sprint(max(3*f.Runs(), 10)))
	}
	return "", ""
}

// slotsBeyond is a round number of 16-byte slots that take five times a cache.
func slotsBeyond(cacheBytes int64) int { return int(min(5*cacheBytes/16/1e6+1, 1000)) * 1e6 }

// rerun has no command for a file that did not record its own, or for rows from several, of which one would leave tables out.
func rerun(f *analysis.Findings, purpose, flag, value string) (text, command string) {
	text = purpose + " use " + flag + " " + value
	own, recorded := f.Trades[0].Command()
	if f.Commands() > 1 {
		return text + ", and measure all the tables in one command.", ""
	}
	if !recorded {
		return text + ".", ""
	}
	var words []string
	for _, word := range own.With(flag, value).Words() {
		words = append(words, shellWord(word))
	}
	return text + ":", strings.Join(words, " ")
}

var plainWord = regexp.MustCompile(`^[\w.,+/:@%-][\w.,+/:@%=-]*$`)

// shellWord quotes a user's text so that a shell takes it as one word.
func shellWord(s string) string {
	if plainWord.MatchString(s) {
		return s
	}
	return "'" + strings.ReplaceAll(results.Printable(s), "'", `'\''`) + "'"
}
