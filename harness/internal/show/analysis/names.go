package analysis

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/harness/internal/units"
)

// This file names what was measured. It judges nothing.

// TableName is that of --table, and says if the table had to grow.
func (t *Trade) TableName() string {
	if t.Grown() {
		return t.Row[results.Table] + " grown"
	}
	return t.Row[results.Table]
}

// Title says which table this is: "linear K=8".
func (t *Trade) Title() string {
	if !t.Probing() && !t.Hinted() && !t.Layered() {
		return t.TableName()
	}
	return t.TableName() + " K=" + t.Row[results.K] + t.unusualTransform()
}

// unusualTransform is what a probing table's name ends with: " entropic", or nothing.
func (t *Trade) unusualTransform() string {
	if t.Row[results.Transform] == results.Mix || !t.Probing() {
		return ""
	}
	return " " + t.Row[results.Transform]
}

// howRead is what the role of a shaped probing table ends with.
func (t *Trade) howRead() string {
	if t.NeedsTag() {
		return ", given tag"
	}
	return ", key only"
}

// Name is Title with the kind of lookup, where that matters: "linear K=8 tag".
func (t *Trade) Name() string {
	if t.Shaped() {
		return t.Label()
	}
	return t.Title()
}

// Role is Name in a reader's words: "linear K=8, given tag".
func (t *Trade) Role() string {
	switch {
	case t.Shaped():
		return t.Title() + t.howRead()
	case t.Hinted():
		return t.TableName() + ", given " + units.Plural(t.TagBits(), "bit")
	case t.TakesK() || t.Has(results.Control):
		return t.TableName() + ", no shaping"
	}
	return t.Title()
}

// FamilyRole is the Role of a shaped probing table without its K: "linear, given tag".
func (t *Trade) FamilyRole() string {
	return t.TableName() + t.unusualTransform() + t.howRead()
}

// Op is what the time is of.
func (t *Trade) Op() string {
	if t.Writes() {
		return "operation"
	}
	return "lookup"
}

// AnOp is Op with its article.
func (t *Trade) AnOp() string {
	if t.Writes() {
		return "an operation"
	}
	return "a lookup"
}

// Label is Name, with the kind of lookup on a baseline too, since it has a row for each.
func (t *Trade) Label() string {
	if t.Probing() || t.Layered() {
		return t.Title() + " " + t.Row[results.Lookup]
	}
	return t.Title()
}

// Family is Name without K: "linear tag".
func (t *Trade) Family() string {
	if !t.Probing() && !t.Layered() {
		return t.TableName()
	}
	return t.TableName() + t.unusualTransform() + " " + t.Row[results.Lookup]
}

// Code says how the lookups ran: "avx512, batch 1024".
func (t *Trade) Code() string {
	kernel := t.Row[results.Kernel]
	switch {
	case kernel == goKernel && !t.Batched():
		return "one at a time"
	case kernel == results.None:
		kernel = "its own code"
	case t.WithheldPrefetch():
		kernel += " without prefetch"
	}
	if !t.Batched() {
		return kernel + ", one at a time"
	}
	return kernel + ", batch " + t.Row[results.Batch]
}

// settingOf describes the keys, the load and the queries of a section. A load that no table keeps to is left out.
func settingOf(section []*Trade) string {
	t := section[0]
	keys := units.Plural(t.Int(results.Keys), t.Row[results.Pattern]+" key")
	if pattern := t.Row[results.Pattern]; pattern == "words" || pattern == "urls" {
		keys = units.Count(t.Int(results.Keys)) + " " + pattern
	}
	if t.Row[results.Pattern] == results.FilePattern {
		keys = units.Plural(t.Int(results.Keys), "key") + " of " + strings.TrimPrefix(t.Row[results.KeySource], "file:")
	}
	if slices.ContainsFunc(section, func(t *Trade) bool { return !t.SizesItself() }) {
		keys += " at load " + t.Row[results.Load]
	}
	return strings.Join(append([]string{keys}, t.Unusual()...), ", ")
}

// Unusual lists how the queries differ from independent, uniform hits on one thread, with no writes.
func (t *Trade) Unusual() (parts []string) {
	switch dist := t.Row[results.Dist]; dist {
	case results.Uniform:
	case results.TraceDist:
		parts = append(parts, "in the trace's order")
	default:
		parts = append(parts, dist+" queries")
	}
	update, _ := t.Number(results.Update)
	churn, _ := t.Number(results.Churn)
	requests := float64(t.Int(results.Queries))
	for _, writes := range []struct {
		name  string
		share float64
	}{
		{"updates", update}, {"churn", churn},
		{"puts", float64(t.Int(results.Puts)) / requests}, {"deletes", float64(t.Int(results.Deletes)) / requests},
	} {
		if writes.share > 0 {
			parts = append(parts, fmt.Sprintf("%.3g%% %s", 100*writes.share, writes.name))
		}
	}
	if miss, _ := t.Number(results.Miss); miss > 0 {
		parts = append(parts, fmt.Sprintf("%.3g%% misses", 100*miss))
	}
	if t.Row[results.Chain] == results.Switch(true) {
		parts = append(parts, "chained")
	}
	if threads := t.Int(results.Threads); threads > 1 {
		parts = append(parts, units.Plural(threads, "thread"))
	}
	return parts
}
