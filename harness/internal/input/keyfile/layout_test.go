package keyfile

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/sstperf/sstperf/harness/internal/input/workload"
)

const mySQL = "mysql> select * from t;\n+----+------+\n| id | name |\n+----+------+\n| 17 | #oak |\n|  4 | e|m  |\n| 99 | \"ash |\n+----+------+\n3 rows in set (0.00 sec)\n"

func TestLayoutsThatShowThemselves(t *testing.T) {
	reading := func(column, separator string) Options {
		return asTrace(func(o *Options) { o.Column, o.Separator, o.Literal = column, separator, separator == " " })
	}
	in := func(column string) Options { return reading(column, "") }
	const access = "192.0.2.1 - - [01/Jan/2025:10:00:01 +0000] \"GET /oak HTTP/1.1\" 200 10\n192.0.2.1 - - [01/Jan/2025:10:00:02 +0000] \"GET /elm HTTP/1.1\" 404 11\n"
	for _, c := range []struct {
		name, text        string
		o                 Options
		requests, warning string
	}{
		{"Zeek", "#separator \\x09\n#set_separator\t,\n#fields\tts\tquery\tn\n#types\ttime\tstring\tcount\n1.5\toak\t1\n2.5\telm\t1\n#close\t2025\t1\n", in("query"), "oak elm", ""},
		{"Zeek by number", "#fields\tts\tquery\n1.5\toak\n2.5\telm\n", in("2"), "oak elm", ""},
		{"IIS", "#Version: 1.0\n#Fields: date uri agent\n2025-01-01 /oak a;b\n#Fields: date uri agent\n2025-01-01 /elm a;c\n", in("uri"), "/oak /elm", ""},
		{"CloudFront", "#Fields: date uri\n2025-01-01\t/oak\n2025-01-01\t/elm\n", in("uri"), "/oak /elm", ""},
		{"a label before the names", "# columns: id name\n1 oak\n2 elm\n", in("id"), "1 2", ""},
		{"MovieLens", "1::Oak, The (1990)::A|B\n2::Elm: 2 (1991)::A\n3::Ash (1992)::C\n", in("1"), "1 2 3", ""},
		{"the first field of passwd", "ann:x:1\nbob:x:2\n", in("1"), "ann:x:1 bob:x:2", `--separator ':' it would be "ann"`},
		{"the first of two fields", "7::501\n8::502\n", in("1"), "7::501 8::502", `--separator ':' it would be "7"`},
		{"two fields", "7::501\n8::502\n", in("2"), "501 502", ""},
		{"IPv6 is no table", "fe80::1\nfe80::2\n", in(""), "fe80::1 fe80::2", ""},
		{"nor are the names of C++", "std::map 3\nstd::set 4\n", in("2"), "3 4", ""},
		{"a long separator", "1 - a-b - x\n2 -  - y\n3 - \"c - d\" - z\n", reading("2", " - "), "a-b c - d", "may be a header"},
		{"spaces that the file lacks", "1,5\n2,6\n", reading("2", ", "), "5 6", ""},
		{"MySQL", mySQL, in("name"), `#oak e|m "ash`, "if it is a comment"},
		{"MySQL by number", mySQL, in("1"), "17 4 99", ""},
		{"MySQL with no header", "+---+---+\n| 1 | a |\n| 2 | b |\n+---+---+\n", in("1"), "1 2", ""},
		{"psql", "Timing is on.\n id | name \n----+------\n 17 | oak\n  4 | \n 99 | ash\n(3 rows)\n\nTime: 1 ms\n", in("2"), "oak ash", ""},
		{"psql, one column", " name \n------\n oak\n name\n(2 rows)\n", in(""), "oak name", ""},
		{"sqlite3 -box", "┌────┬──────┐\n│ id │ name │\n├────┼──────┤\n│ 17 │ oak  │\n└────┴──────┘\n", in("id"), "17", ""},
		{"sqlite3 -column", "id  name     n\n--  -------  -\n17  red oak  1\n    elm      2\n99  樫       3\n", in("name"), "red oak elm 樫", ""},
		{"Markdown", "# Trees\n\nSome, not all:\n\n| id | name |\n|--:|:--|\n| 17 | a\\|b |\n|4|elm|\n\nThat is all.\n", in("name"), "a|b elm", ""},
		{"Markdown with no outer bars", "id | name\n--- | ---\n17 | oak\n4 | elm\n", in("1"), "17 4", ""},
		{"a broken row", "| id | name |\n|----|----|\n| 1 | oak |\nand more |\n| 2 | elm |\n", in("id"), "1 2", `"and more |" lies among the rows`},
		{"dashes beneath the names", "id,name\n--,----\n1,oak\n2,elm\n", in("name"), "oak elm", ""},
		{"an underlined title", "All trees\n---------\nid,name\n1,oak\n2,elm\n3,ash\n4,fir\n5,yew\n6,box\n7,bay\n", in("id"), "1 2 3 4 5 6 7", ""},
		{"dashes among words", "oak\nelm\n---\nash\n", in(""), "oak elm --- ash", "if it is a comment"},
		{"a header like a number", "y,C19\n0,68bb1e64\n1,12345678\n0,05aa9164\n", in("2"), "68bb1e64 12345678 05aa9164", "hexadecimal"},
		{"the same in a list", "C19\n68bb1e64\n12345678\n", in(""), "68bb1e64 12345678", "hexadecimal"},
		{"a key like a header", "c19\nc1a\n100\n", in(""), "c19 c1a 100", "hexadecimal"},
		{"a web server's log", access, in("7"), "200 404", `with --separator ' ' it would be "/oak"`},
		{"as awk divides it", access, reading("7", " "), "/oak /elm", ""},
		{"a field that both agree on", access, in("1"), "192.0.2.1 192.0.2.1", ""},
		{"spaces and commas", " S 0060,4\n L 0064,4\n", in("2"), "4 4", `--separator space it would be "0060,4"`},
		{"Meta with no counts", "key,op,size,key_size\n7,GET,1,40\n7,SET,1,41\n", in(""), "7&40 +7&41", ""},
		{"Twitter's quotes", "5,\"a,2,9,1,get,0\n5,b\",2,9,1,get,0\n5,\"c\",3,9,1,get,0\n5,\"d,e\",3,9,1,get,0\n", in(""), `"a b" "c" d,e`, ""},
		{"named operations", "1 0\n2 1\n3 Rest.Put\n4 delete\n", asTrace(func(o *Options) {
			o.Column, o.OpColumn, o.Ops = "1", "2", map[string]workload.Op{"0": workload.Put, "1": workload.Get, "REST.PUT": workload.Put}
		}), "+1 2 +3 -4", ""},
	} {
		for saved, text := range map[string]string{"as it is": c.text, "by Windows": "\ufeff" + strings.ReplaceAll(c.text, "\n", "\r\n")} {
			got := mustRead(t, text, c.o)
			warnings := strings.Join(got.Warnings, "\n")
			if requestsOf(got) != c.requests || !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" {
				t.Errorf("%s, saved %s: got %q with the warnings %q; want %q with %q", c.name, saved, requestsOf(got), warnings, c.requests, c.warning)
			}
		}
	}
}

func TestFieldsThatChangeAreRefused(t *testing.T) {
	_, err := Read(strings.NewReader("#Fields: a b\n1 2\n#Fields: b a\n3 4\n"), inColumn("a"))
	if want := "line 4: from here on the file names other fields"; !strings.Contains(fmt.Sprint(err), want) {
		t.Errorf("got %v, want %s", err, want)
	}
}

func TestBareIntegers(t *testing.T) {
	const file = "\x01\x00\x00\x00\x02\x00\x00\x00"
	for format, want := range map[string][]uint64{Uint32: {1, 2}, Uint64: {2<<32 | 1}} {
		for _, text := range []string{file, zip(file)} {
			if got := mustRead(t, text, inFormat(format)).List; !slices.Equal(got, want) {
				t.Errorf("%s: got %v, want %v", format, got, want)
			}
		}
	}
	for text, want := range map[string]string{file + "\x00": "no multiple of 4 bytes", "100\n200\n": "it is text"} {
		if _, err := Read(strings.NewReader(text), inFormat(Uint32)); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}
