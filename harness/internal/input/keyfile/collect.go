package keyfile

import (
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/zeebo/xxh3"

	"github.com/sstperf/sstperf/harness/internal/textio"
	"github.com/sstperf/sstperf/tables"
)

// A value is one cell or line.
type value struct {
	text string
	line int
}

// collector turns values into distinct keys.
type collector struct {
	*Keys
	format string
	room   func(int, int64) error
	order  bool
	spelt  []uint64
	// spellings holds a second hash of the text that each key came from, to
	// tell a repeat from another value with the same key.
	spellings tables.Map
	// rounded is the first value that looks like a number reformatted by a
	// spreadsheet. numeric counts such values and whole numbers, and prose the rest.
	rounded        value
	numeric, prose int
	// bareHex is the first value that only hexadecimal makes a number, and notHex
	// whether any value rules that out.
	bareHex value
	notHex  bool
	// decoded is whether the text came from another encoding than UTF-8.
	decoded bool
}

func newCollector(o Options) *collector {
	c := &collector{Keys: &Keys{}, format: o.Format, room: o.Room, order: o.Order}
	if c.room == nil {
		c.room = func(int, int64) error { return nil }
	}
	return c
}

// insert adds a key unless it is there, and reports a clash if it is there with
// another spelling.
func (c *collector) insert(key, spelling uint64) (added, clash bool) {
	place, present := c.spellings.GetOrPut(key, uint64(len(c.List)))
	switch {
	case !present:
		c.List, c.spelt = append(c.List, key), append(c.spelt, spelling)
	case c.spelt[place] != spelling:
		return false, true
	default:
		c.Repeats++
	}
	if c.order {
		c.Order = append(c.Order, uint32(place))
	}
	return !present, false
}

func cutHexPrefix(s string) (digits string, found bool) {
	if len(s) > 2 && strings.EqualFold(s[:2], "0x") {
		return s[2:], true
	}
	return s, false
}

func hexNumber(s string) (uint64, bool) {
	digits, _ := cutHexPrefix(s)
	n, err := strconv.ParseUint(digits, 16, 64)
	return n, err == nil && len(digits) <= 16
}

// wholeNumber reads a uint64, in decimal or after 0x, or a negative int64 as its
// two's complement.
func wholeNumber(s string) (uint64, bool) {
	if _, prefixed := cutHexPrefix(s); prefixed {
		return hexNumber(s)
	}
	digits := strings.TrimLeft(s, "+-")
	if digits == "" || digits[0] < '0' || digits[0] > '9' {
		return 0, false // spares strconv making an error for every word
	}
	if n, err := strconv.ParseUint(strings.TrimPrefix(s, "+"), 10, 64); err == nil {
		return n, true
	}
	n, err := strconv.ParseInt(s, 10, 64)
	return uint64(n), err == nil
}

// numberLike matches what becomes of a whole number in a spreadsheet: 1.23E+18,
// 1,234 or 12.0, or with the apostrophe or formula that protects it there.
var numberLike = regexp.MustCompile(`^('|=")?[-+−]?(\d+|\d{1,3}([,.'’ \x{a0}\x{202f}]\d{3})+)([.,]\d+)?([eE][-+]?\d+)?"?$`)

func isNumeric(s string) bool {
	_, whole := wholeNumber(s)
	return whole || strings.ContainsAny(s, "0123456789") && numberLike.MatchString(s)
}

func (c *collector) add(v value) error {
	if !utf8.ValidString(v.text) {
		return textio.Errorf(v.line, "%s is not UTF-8; name the file's code page, as in --encoding windows-1252", quote(v.text))
	}
	if c.decoded && strings.ContainsRune(v.text, utf8.RuneError) {
		return textio.Errorf(v.line, "%s has bytes that its encoding lacks; give the right --encoding", quote(v.text))
	}
	if (len(c.List)+c.Repeats)%(1<<16) == 0 {
		if err := c.room(len(c.List), int64(len(c.Order))); err != nil {
			return err
		}
	}
	if len(c.List) == 0 {
		c.first = v.text
	}
	hash := xxh3.HashString128(v.text)
	var n uint64
	var isNumber bool
	switch c.format {
	case Text:
	case Hex:
		if n, isNumber = hexNumber(v.text); !isNumber {
			return textio.Errorf(v.line, "%s is not a number of up to 16 hexadecimal digits; mend it, or --skip it if it is a header", quote(v.text))
		}
	default:
		n, isNumber = wholeNumber(v.text)
	}
	if isNumber {
		added, clash := c.insert(n, hash.Hi)
		if clash {
			return textio.Errorf(v.line, "%s is the same number as an earlier key that is written differently; --key-format text keeps them apart", quote(v.text))
		}
		c.Numbers += count(added)
		c.numeric++
		return nil
	}
	if c.oddLine == 0 {
		c.oddLine = v.line
	}
	if c.format == Text || !isNumeric(v.text) {
		c.prose++
		c.noteHex(v)
	} else if c.numeric++; c.rounded.line == 0 {
		c.rounded = v
	}
	// Two texts with one hash must stay two keys, so the later takes the next number.
	for key := hash.Lo; ; key++ {
		if added, clash := c.insert(key, hash.Hi); !clash {
			c.Texts += count(added)
			return nil
		}
	}
}

func (c *collector) noteHex(v value) {
	if c.notHex {
		return
	}
	if _, ok := hexNumber(v.text); !ok {
		c.notHex = true
	} else if c.bareHex.line == 0 {
		c.bareHex = v
	}
}

func count(b bool) int {
	if b {
		return 1
	}
	return 0
}

// finish refuses a file of mostly numbers in which some have been reformatted, since
// hashing those would silently give other keys. So would reading as decimal those
// hexadecimal numbers that happen to have no letter.
func (c *collector) finish() error {
	if c.Numbers > 0 && c.bareHex.line > 0 && !c.notHex {
		return textio.Errorf(c.bareHex.line, "%s looks hexadecimal, and other keys could be decimal; use --key-format hex, or hash them all with --key-format text", quote(c.bareHex.text))
	}
	if c.prose > c.numeric || c.rounded.line == 0 {
		return nil
	}
	return textio.Errorf(c.rounded.line, "%s is not a plain whole number of 64 bits; save the numbers as bare digits, or hash them all with --key-format text", quote(c.rounded.text))
}
