package analysis

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/harness/internal/show/grid"
	"github.com/sstperf/sstperf/harness/internal/units"
)

// A Verdict answers, for one section, whether the trade pays and which table is best.
type Verdict struct {
	Setting string
	Lines   []string
	// Open says what the rows leave open, and Command is what would settle it. Both
	// are empty if nothing is.
	Open, Command string
}

// Decide returns the verdict on a section. It has no lines if there is nothing to compare.
func Decide(section []*Trade) Verdict {
	v, traffic, inCache := Verdict{Setting: section[0].Setting()}, ChooseTraffic(section), InCache(section)
	noisy := false
	for _, reader := range []struct {
		name string
		is   func(*Trade) bool
	}{
		{"From the key alone, shaping", func(t *Trade) bool { return t.Probing() && t.Row[results.Lookup] == results.ByKey }},
		{"Given the tag, shaping", func(t *Trade) bool { return t.Row[results.Lookup] == results.ByTag }},
		{"With the tags in the table, shaping", func(t *Trade) bool { return !t.Probing() }},
	} {
		if picks := slices.DeleteFunc(Highlights(section), func(t *Trade) bool { return !reader.is(t) }); len(picks) > 0 {
			t := slices.MinFunc(picks, ByTime)
			noisy = noisy || t.open()
			v.Lines = append(v.Lines, reader.name+" "+t.pays(inCache)+": "+t.Sentence(traffic)+t.tagCost())
		}
	}
	fastest, sure := Fastest(section)
	for _, line := range []string{fastest, Smallest(section)} {
		if line != "" {
			v.Lines = append(v.Lines, line)
		}
	}
	switch runs := len(section[0].Runs); {
	case inCache:
		v.Open = "These tables fit in the cache, so there are no RAM accesses to save. To see the trade out of it:"
		v.Command = command(section, max(runs, 3), true)
	case noisy || !sure:
		v.Open = "The noise leaves some of this open. To settle it, with nothing else running:"
		v.Command = command(section, max(3*runs, 10), false)
	}
	return v
}

// Text lays a verdict out for a terminal. The command stays on one line, to be copied.
func (v Verdict) Text() string {
	if len(v.Lines) == 0 && v.Open == "" {
		return ""
	}
	text := grid.Wrap("", "Verdict for "+v.Setting+":")
	for _, line := range v.Lines {
		text += grid.Wrap("  - ", line)
	}
	if v.Open != "" {
		text += grid.Wrap("  - ", v.Open) + "      " + v.Command + "\n"
	}
	return text
}

// open reports whether the runs leave room for a gain that they do not show.
func (t *Trade) open() bool {
	own, base := t.Values(results.NsPerOp), t.Base.Values(results.NsPerOp)
	return t.Outcome() == Unknown && (min(len(own), len(base)) < 2 || base[len(base)-1] > alike*own[0])
}

func (t *Trade) pays(inCache bool) string {
	where := ""
	if inCache {
		where = " in cache"
	}
	switch lookups, ok := t.BreakEven(); {
	case t.open():
		return "may or may not pay" + where
	case t.Outcome() != Lower:
		return "does not pay" + where
	case !ok:
		return "pays" + where
	case lookups < 0.01:
		return "pays" + where + " from the start"
	case t.buildOutcome() == Unknown:
		return fmt.Sprintf("pays%s after perhaps %s %ss a key", where, units.Figure(lookups), t.Op())
	default:
		return fmt.Sprintf("pays%s after %s %ss a key", where, units.Figure(lookups), t.Op())
	}
}

func (t *Trade) tagCost() string {
	bits, ok := t.Median(results.TagBitsPerKey)
	if !ok || t.Row[results.Lookup] != results.ByTag {
		return ""
	}
	return fmt.Sprintf(" The reader must keep %s a key, %s in all; fetching them is not in these figures.",
		units.Plural(int(bits), "bit"), units.Bytes(int64(bits*float64(t.Int(results.Keys))/8)))
}

// ByTime orders trades from the fastest, with those that have no time last.
func ByTime(a, b *Trade) int {
	timeA, okA := a.Median(results.NsPerOp)
	timeB, okB := b.Median(results.NsPerOp)
	if okA != okB {
		return len(b.Values(results.NsPerOp)) - len(a.Values(results.NsPerOp))
	}
	return cmp.Compare(timeA, timeB)
}

// Contenders returns the tables that were timed from the key alone, each on its fastest
// code, from the fastest. A bound, whose answers were not checked, is no table.
func Contenders(section []*Trade) (ranked []*Trade) {
	timed := slices.DeleteFunc(slices.Clone(section), func(t *Trade) bool {
		return t.Row[results.Lookup] == results.ByTag && t.Shaped() || len(t.Values(results.NsPerOp)) == 0 || t.Item(results.NotMeasured, string(results.Checksum)+": ") != ""
	})
	for _, alike := range Partition(timed, (*Trade).Title) {
		// Unshaped, the two kinds of lookup are the same work, and the better of two would flatter it.
		if byKey := slices.DeleteFunc(slices.Clone(alike), func(t *Trade) bool { return t.Row[results.Lookup] == results.ByTag }); len(byKey) > 0 {
			alike = byKey
		}
		ranked = append(ranked, slices.MinFunc(alike, ByTime))
	}
	slices.SortStableFunc(ranked, ByTime)
	return ranked
}

// Fastest names the fastest of several tables, and reports whether the runs support that.
func Fastest(section []*Trade) (line string, sure bool) {
	ranked := Contenders(section)
	if len(ranked) < 2 {
		return "", true
	}
	best, next := ranked[0], ranked[1]
	ns, _ := best.Median(results.NsPerOp)
	then, _ := next.Median(results.NsPerOp)
	outcome := best.Against(next.Series, results.NsPerOp)
	line = fmt.Sprintf("Fastest from the key alone: %s, at %s ns %s", best.Title(), units.Figure(ns), best.AnOp())
	switch outcome {
	case Same:
		return line + ", level with " + next.Title() + ".", true
	case Unknown:
		return fmt.Sprintf("%s, but the runs cannot tell it from %s at %s.", line, next.Title(), units.Figure(then)), false
	}
	return fmt.Sprintf("%s, %s than %s.", line, Speed(then/ns), next.Title()), true
}

// Smallest names the tables that take the least memory, to within a hundredth, and the one that takes most.
func Smallest(section []*Trade) string {
	bytes := func(t *Trade) float64 { v, _ := t.Median(results.BytesPerKey); return v }
	sized := slices.DeleteFunc(Contenders(section), func(t *Trade) bool { return bytes(t) == 0 })
	if len(sized) < 2 {
		return ""
	}
	slices.SortStableFunc(sized, func(a, b *Trade) int { return cmp.Compare(bytes(a), bytes(b)) })
	var names []string
	for _, t := range sized {
		if name := t.Row[results.Table]; bytes(t) <= 1.01*bytes(sized[0]) && !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	least := units.Figure(bytes(sized[0]))
	if len(names) > 1 {
		least = "about " + least
	}
	line := fmt.Sprintf("Smallest: %s, at %s bytes a key", List(names), least)
	if most := sized[len(sized)-1]; bytes(most) > 1.01*bytes(sized[0]) {
		line += fmt.Sprintf("; %s takes %s", most.Row[results.Table], units.Figure(bytes(most)))
	}
	return line + "."
}

// List joins names as a sentence does.
func List(names []string) string {
	if n := len(names) - 1; n > 0 {
		return strings.Join(names[:n], ", ") + " and " + names[n]
	}
	return strings.Join(names, "")
}

// command measures a section again: as it was, or on generated keys that outgrow the cache.
func command(section []*Trade, runs int, larger bool) string {
	first, words := section[0], []string{"sstperf", "counters"}
	add := func(flag string, c results.Column, usual string, of []*Trade) {
		var values []string
		for _, same := range Partition(of, func(t *Trade) string { return t.Row[c] }) {
			values = append(values, same[0].Row[c])
		}
		if list := strings.Join(values, ","); list != usual && list != "" {
			words = append(words, "--"+flag, ShellWord(list))
		}
	}
	probing := slices.DeleteFunc(slices.Clone(section), func(t *Trade) bool { return !t.Probing() })
	add("table", results.Table, "linear,oneline,gomap", section)
	add("k", results.K, "1,8", probing)
	add("transform", results.Transform, results.Mix, probing)
	add("batch", results.Batch, "1024", probing)
	generated := first.Row[results.Pattern] != results.FilePattern
	switch {
	case larger:
		words = append(words, "--slots", units.Count(max(12e6, slotsBeyond(first.ModelledLLC()))))
	case generated:
		words = append(words, "--slots", strings.ReplaceAll(units.Count(first.Int(results.Slots)), ",", ""))
	default:
		for _, word := range first.SourceFlags() {
			words = append(words, ShellWord(word))
		}
	}
	if generated {
		add("pattern", results.Pattern, "random", section)
	}
	if first.Row[results.Dist] != results.TraceDist {
		add("dist", results.Dist, results.Uniform, section)
		add("miss", results.Miss, "0", section)
	}
	add("load", results.Load, "0.95", section)
	add("update", results.Update, "0", section)
	add("churn", results.Churn, "0", section)
	add("threads", results.Threads, "1", section)
	if first.Row[results.Chain] == results.Switch(true) {
		words = append(words, "--chain")
	}
	return strings.Join(append(words, "--runs", fmt.Sprint(runs)), " ")
}

// slotsBeyond is a round number of 16-byte slots that take six times a cache described as "32 MiB 16-way".
func slotsBeyond(llc string) int {
	words := append(strings.Fields(llc), "", "")
	bytes, _ := units.ParseBytes(words[0] + words[1])
	return int(min(6*bytes/16/1e6, 1000)) * 1e6
}

var plainWord = regexp.MustCompile(`^[\w.,+/:@%-]+$`)

// ShellWord quotes a user's text so that a shell takes it as one word.
func ShellWord(s string) string {
	if plainWord.MatchString(s) {
		return s
	}
	return "'" + strings.ReplaceAll(s, "'", `'\''`) + "'"
}
