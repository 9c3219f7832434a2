package keyfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/ulikunitz/xz"

	"github.com/sstperf/sstperf/harness/internal/input/workload"
)

func asTrace(change func(*Options)) Options {
	o := with(change)
	o.Order, o.KeepTexts = true, true
	return o
}

// requestsOf writes a get as its key, a put after + and a delete after -.
func requestsOf(k *Keys) string {
	var all []string
	trace := workload.Trace{Ops: k.Ops}
	for i, place := range k.Order {
		all = append(all, []string{"", "-", "+"}[trace.Op(i)]+strings.ReplaceAll(k.Spellings[place], partSeparator, "&"))
	}
	return strings.Join(all, " ")
}

func oracle(ids ...uint64) string {
	var b []byte
	for i, id := range ids {
		next := int64(slices.Index(ids[i+1:], id))
		if next >= 0 {
			next += int64(i + 1)
		}
		b, _ = binary.Append(b, binary.LittleEndian, struct {
			Time uint32
			ID   uint64
			Size uint32
			Next int64
		}{uint32(i), id, 100, next})
	}
	return string(b)
}

func TestTraces(t *testing.T) {
	columns := func(key, op string) Options { return asTrace(func(o *Options) { o.Column, o.OpColumn = key, op }) }
	auto := columns("", "")
	const tweets = "5,a:1,3,9,1,gets,0\n5,b,c,3,9,2,cas,60\n6,a:1,3,0,1,delete,0\n"
	for _, c := range []struct {
		text           string
		o              Options
		requests, says string
	}{
		{"***** properties *****\n\"db\"=\"x\"\nREAD t k1 [ f ]\nSCAN t k1 9 [ f ]\nUPDATE t k2 [ f=\"a, #b ]\nDELETE u k1\n[READ], Operations, 1\n", auto, "k1 +k2 -u&k1", `YCSB's output, 3 requests (1 get, 1 put, 1 delete)`},
		{"READ t k1 [ f ]\nSCAN t k1 9 [ f ]\n", auto, "k1", `left out 1 operation`},
		{tweets, auto, "a:1 +b,c -a:1", "Twitter"},
		{"0.0,x,1,9,1,get,0\n" + tweets, auto, "x a:1 +b,c -a:1", "Twitter"},
		{tweets, columns("2", ""), "a:1 b a:1", "--trace-format twitter reads them"},
		{"op,op_count,key\nGET,2,00000000000000e5\nSET_LEASE,1,7\nGET,0,8\nop,op_count,key\nDELETE,1,007\n", auto, "00000000000000e5 00000000000000e5 +7 -007", "Meta"},
		{"OK\n1.5 [0 [::1]:5] \"mset\" \"a\\x41\" \"v \\\"w\" \"b\" \"\"\n1.6 [2 lua] \"Get\" \"b\"\n1.7 [0 c] \"PING\"\n1.8 [0 c] \"FLUSHALL\"\n1.9 [0 c] \"UNLINK\" \"b\" \"c\"\n", auto, "+aA +b 2&b -b -c", `"FLUSHALL"`},
		{"7 2 0 0\n8 1 0 1\n", auto, "7 8 8", "ARC"},
		{"196 242 3 881250949\n186 302 3 891717742\n", auto, "196 242 3 881250949 186 302 3 891717742", "looks like columns"},
		{"0,a|b,7,10,1,get,0\n0,a|c,7,10,1,set,60\n", auto, "a|b +a|c", "Twitter"},
		{"1,\n2,\n3,x\n4,\n", columns("1", ""), "1 2 3 4", ""},
		{"id,\n1,\n2,x\n3,\n", columns("id", ""), "1 2 3", ""},
		{"1,\"a\" # note, more\n2,\"a\"\n", asTrace(func(o *Options) { o.Column, o.Comment, o.Skip = "2", "#", 0 }), "a a", ""},
		{"red apple\ngreen pear\n", asTrace(func(o *Options) { o.Column, o.OneOfTwo = "name", true }), "red apple green pear", ""},
		{"{\"a\":\"x\",\"b\":1}\n", columns("a, b", ""), "x&1", ""},
		{"t,disk,at,kind\n1,0,64,Read\n2,1,64,W\n", columns("disk,at", "kind"), "0&64 +1&64", ""},
		{"t,k,kind\n1,8,get\n2,9,set\n", columns("k", ""), "8 9", "--op-column 3"},
		{"\"a,b\",c\n1,2\n", columns("a,b", ""), "1", ""},
		{"inf,x,get\n2,y,get\n3,y,get\n", columns("2", ""), "x y y", ""},
		{"# log\n{\"k\":[1,\"x\"],\"do\":\"put\"}\n{\"k\":1,\"do\":\"del\"}\n", columns("k", "do"), "+1 +x -1", ""},
		{"{\"k\":1,\"v\":2,\"do\":\"put\"}\n", columns("k,v", ""), "1&2", `--op-column "do"`},
		{"at=1.1 get a\nat=1.2 get a\n", auto, "at=1.1 get a at=1.2 get a", "look like those of a log"},
	} {
		for name, text := range resavings(c.text) {
			got := mustRead(t, text, c.o)
			if said := fmt.Sprint(got, got.Warnings); requestsOf(got) != c.requests || !strings.Contains(said, c.says) {
				t.Errorf("%s of %.50q: %s, and %s; want %s, and %s", name, c.text, requestsOf(got), said, c.requests, c.says)
			}
		}
	}
	for _, text := range []string{oracle(5, 9, 5), zstdOf(oracle(5, 9, 5))} {
		if got := mustRead(t, text, auto); requestsOf(got) != "5 9 5" {
			t.Error(got)
		}
	}
}

func TestTracesThatAreRefused(t *testing.T) {
	o := asTrace(func(o *Options) {
		o.Room = func(_ int, requests int64) error {
			if requests > 1e6 {
				return errors.New("no room")
			}
			return nil
		}
	})
	for text, want := range map[string]string{
		"1 8 0 0\n0 900000000000 0 1\n":                 "line 2: it stands for 900000000000 requests: no room",
		"key,op,op_count\n1,GET,18446744073709551615\n": "line 2: it stands for",
		"key,op,op_count\n1,GET,x\n":                    "line 2: ",
		"1,a,1,1,1,get,0\n1,a,1,1,1,get,0\n2,a,1":       "line 3: it has 3 fields",
		"recordcount=10\nreadproportion=1\n":            "YCSB's settings",
		oracle(1, 2)[:40]:                               "ends within a record",
		sosd(4, 100, 200, 300, 400):                     "--key-format sosd",
	} {
		if _, err := Read(strings.NewReader(text), o); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%.40q: got %v; want %s", text, err, want)
		}
	}
}

func TestAdviceDoesNotGoInCircles(t *testing.T) {
	binary := strings.Repeat("\x00\x00\xfe\x81\x82", 20)[1:]
	for _, o := range []Options{plain, inFormat(SOSD)} {
		if _, err := Read(strings.NewReader(binary), o); err == nil || strings.Contains(err.Error(), "--key-format sosd") || strings.Contains(err.Error(), "leave out") {
			t.Error(err)
		}
	}
	header := strings.Repeat("a column,", 30) + "last\n"
	if _, err := Read(strings.NewReader(header+strings.Repeat("1,", 30)+"1\n"), inColumn("key")); !strings.Contains(fmt.Sprint(err), "a column, last") {
		t.Error(err)
	}
}

func TestATextMayStandBesideASOSDFile(t *testing.T) {
	o := asTrace(func(o *Options) { o.Format, o.OneOfTwo = SOSD, true })
	for _, file := range []string{sosd(3, 1, 2, 1), "1\n2\n1\n"} {
		if got := requestsOf(mustRead(t, file, o)); got != "1 2 1" {
			t.Errorf("%q: %s", file, got)
		}
	}
}

func TestJSONAdviceFitsTheField(t *testing.T) {
	const line = `{"u":1,"ids":[1,2],"items":[{"id":1}]}`
	for want, flags := range map[string][2]string{
		"put a list of keys first": {"u,ids"}, "with jq": {"items"}, "give --op-column one of": {"u", "op"},
	} {
		_, err := Read(strings.NewReader(line), asTrace(func(o *Options) { o.Column, o.OpColumn = flags[0], flags[1] }))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: %v; want %q", flags, err, want)
		}
	}
}

func TestASecondFileHasTheFirstsKindOfKey(t *testing.T) {
	const withDigits, letters = "ab12\n1234\n", "ab12\nab12\n"
	for first, second := range map[string]string{withDigits: letters, letters: withDigits} {
		keys := mustRead(t, first, plain)
		if trace := mustRead(t, second, asTrace(func(o *Options) { o.Like = keys })); trace.List[0] != keys.List[0] {
			t.Errorf("%q after %q: %v and %v", second, first, trace.List, keys.List)
		}
	}
}

func TestACompressedFileCutAnywhereIsRefused(t *testing.T) {
	var lines strings.Builder
	for i := range 300 {
		fmt.Fprintln(&lines, i)
	}
	var blocks bytes.Buffer
	w, _ := xz.WriterConfig{BlockSize: 300, DictCap: 4096}.NewWriter(&blocks)
	_, _ = io.WriteString(w, lines.String())
	_ = w.Close()
	for _, whole := range []string{blocks.String(), zip(lines.String()), zstdOf(lines.String()), bzip2Of} {
		mustRead(t, whole, plain)
		for n := 1; n < len(whole); n++ {
			if keys, err := Read(strings.NewReader(whole[:n]), plain); err == nil {
				t.Fatalf("%d of %d bytes of %.6q gave %v", n, len(whole), whole, keys)
			}
		}
	}
}

func TestValidFilesInRareForms(t *testing.T) {
	zeros := strings.Repeat("\x00", 8192)
	files := []string{
		zip("1\n") + zeros + zip("2\n") + zeros, xzOf + zeros, "\x5e\x2a\x4d\x18\x02\x00\x00\x00hi" + zstdOf("1\n2\n"), "\x50\x2a\x4d\x18\x00\x00\x00\x00" + zstdOf("1\n2\n"),
		npy("=u8", "(2,)", sosd(1, 2)), strings.ReplaceAll(npy("<u8", "(2,)", sosd(1, 2)), "'", `"`),
	}
	for _, shape := range []string{"(2, )", "(2,1)", "(2L, 1L)", "(1,2)"} {
		files = append(files, npy("<u8", shape, sosd(1, 2)))
	}
	for _, file := range files {
		if got := mustRead(t, file, plain); !slices.Equal(got.List, []uint64{1, 2}) {
			t.Errorf("%.60q: got %v", file, got.List)
		}
	}
}
