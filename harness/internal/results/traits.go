package results

import (
	"cmp"
	"slices"
	"strings"
)

// A Trait is a fact about a row's table that its name and settings do not give.
type Trait string

// The traits.
const (
	// Probing is one of the paper's four tables.
	Probing Trait = "probing"
	// Hinted is linear probing with no shaping, whose reader is given as many bits as a tag has.
	Hinted Trait = "hinted"
	// Control is a design that shows what can be had with no shaping.
	Control Trait = "control"
	// SizesItself is told only the number of keys, so the load is not its own.
	SizesItself Trait = "sizes-itself"
	// Users came from a user's program or library.
	Users Trait = "user"
	// Shapeable is a user's table that a layer shapes where K is above 1.
	Shapeable Trait = "shapeable"
)

// SetTraits stores all that the table has.
func (r Row) SetTraits(traits []Trait) {
	names := make([]string, len(traits))
	for i, trait := range traits {
		names[i] = string(trait)
	}
	r[Traits] = cmp.Or(strings.Join(names, Separator), None)
}

// Has reports whether the row's table has a trait.
func (r Row) Has(trait Trait) bool {
	if r[Traits] == "" {
		return slices.Contains(r.impliedTraits(), trait)
	}
	return slices.Contains(strings.Split(r[Traits], Separator), string(trait))
}

// impliedTraits is for files without the column. It knows the tables of the releases that wrote those.
func (r Row) impliedTraits() []Trait {
	switch table := r[Table]; {
	case r[Kernel] == None:
		return []Trait{Users, SizesItself}
	case r[Transform] != None:
		return []Trait{Probing}
	case table == "hinted":
		return []Trait{Hinted}
	case table == "cuckoo" || table == "swiss":
		return []Trait{Control}
	case table == "gomap" || table == "gotextmap":
		return []Trait{SizesItself}
	}
	return nil
}
