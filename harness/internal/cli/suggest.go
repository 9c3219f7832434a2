package cli

import (
	"fmt"
	"strings"
)

// suggest adds to err the name that was likely meant, if there is one.
func suggest(err error, typed string, names []string) error {
	if meant := nearest(typed, names); meant != "" {
		return fmt.Errorf("%w; did you mean %s?", err, meant)
	}
	return err
}

// nearest returns the name that is fewest edits from what was typed, if that is few for
// its length; or else the only one that it starts.
func nearest(typed string, names []string) (meant string) {
	typed, _, _ = strings.Cut(strings.ToLower(typed), "=")
	least, begun := min(len(typed)/3, 2)+1, []string{}
	for _, name := range names {
		if edits := distance(typed[:min(len(typed), 64)], strings.ToLower(name)); edits < least {
			meant, least = name, edits
		}
		if len(typed) > 2 && strings.HasPrefix(name, typed) {
			begun = append(begun, name)
		}
	}
	if meant == "" && len(begun) == 1 {
		return begun[0]
	}
	return meant
}

// distance counts the letters to add, drop, change or swap with the next.
func distance(a, b string) int {
	d := make([][]int, len(a)+1)
	for i := range d {
		d[i] = make([]int, len(b)+1)
		for j := range d[i] {
			d[i][j] = i + j
			if i == 0 || j == 0 {
				continue
			}
			d[i][j] = min(d[i-1][j], d[i][j-1], d[i-1][j-1]) + 1
			if a[i-1] == b[j-1] {
				d[i][j] = d[i-1][j-1]
			} else if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				d[i][j] = min(d[i][j], d[i-2][j-2]+1)
			}
		}
	}
	return d[len(a)][len(b)]
}
