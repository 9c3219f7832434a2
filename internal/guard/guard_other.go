//go:build !unix

package guard

import (
	"slices"
	"testing"
)

// Copy returns a copy of s. There are no guard pages on this system.
func Copy[T any](_ testing.TB, s []T, _ bool) []T { return slices.Clone(s) }
