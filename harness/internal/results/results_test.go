package results

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"

	"golang.org/x/text/encoding/unicode"
)

// released is a file as format 1 wrote it. It must never be regenerated: every
// later release has to read it whole.
const released = "testdata/format1.csv"

func releasedText(t testing.TB) string {
	t.Helper()
	data, err := os.ReadFile(released)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func mustRead(t *testing.T, text string) []Row {
	t.Helper()
	rows, cut, err := Read(strings.NewReader(text))
	if err != nil || cut != 0 {
		t.Fatalf("cut at line %d, %v", cut, err)
	}
	return rows
}

func TestFormat1OpensWhole(t *testing.T) {
	text := releasedText(t)
	records, _ := csv.NewReader(strings.NewReader(text)).ReadAll()
	rows := mustRead(t, text)
	if len(rows) != len(records)-1 || len(rows) == 0 {
		t.Fatalf("%d rows of %d", len(rows), len(records)-1)
	}
	for c, name := range records[0] {
		if !slices.Contains(Columns(nil), Column(name)) {
			t.Errorf("the column %s is gone", name)
		}
		for r, row := range rows {
			if row[Column(name)] != records[r+1][c] {
				t.Errorf("row %d: %s is %q; want %q", r+1, name, row[Column(name)], records[r+1][c])
			}
		}
	}
}

func TestOldFilesGetTheirBestFigureOfRAM(t *testing.T) {
	const header = "table,k,lookup,transform,kernel,prefetch,batch,chain,threads,slots,keys,load,pattern,dist,miss,queries,seed,phase,run,ns_per_op,dram_fills_per_op,model_llc_misses_per_op,schema\n"
	for cells, want := range map[[3]string]string{
		{"on", "0.1", "2"}: "2 modelled", {"off", "1.9", "2"}: "1.9 counted-without-prefetch", {"off", "", "2"}: "2 modelled", {"on", "0.1", ""}: " ",
	} {
		row := mustRead(t, header+fmt.Sprintf("linear,1,key,mix,avx2,%s,64,off,1,10,9,0.9,random,uniform,0,5,1,lookup,1,7,%s,%s,1\n", cells[0], cells[1], cells[2]))[0]
		if got := row[RAMPerOp] + " " + row[RAMSource]; got != want {
			t.Errorf("%q gave %q; want %q", cells, got, want)
		}
	}
}

// resave writes a file again with another delimiter, changing each record.
func resave(text string, delimiter rune, change func(record []string) []string) string {
	records, _ := csv.NewReader(strings.NewReader(text)).ReadAll()
	var b strings.Builder
	w := csv.NewWriter(&b)
	w.Comma, w.UseCRLF = delimiter, true
	for _, record := range records {
		_ = w.Write(change(record))
	}
	w.Flush()
	return b.String()
}

func eachCell(pattern, replacement string) func([]string) []string {
	re := regexp.MustCompile(pattern)
	return func(record []string) []string {
		for i := range record {
			record[i] = re.ReplaceAllString(record[i], replacement)
		}
		return record
	}
}

func TestResavedFilesGiveTheSameRows(t *testing.T) {
	text := releasedText(t)
	want := mustRead(t, text)
	decimalCommas := eachCell(`^(\d+)\.(\d+)$`, "$1,$2")
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(resave(text, '\t', decimalCommas))
	for name, saved := range map[string]string{
		"BOM and semicolons": "\ufeff" + resave(text, ';', decimalCommas),
		"quoted commas":      resave(text, ',', decimalCommas),
		"UTF-16 with tabs":   utf16,
		"columns moved":      resave(text, ',', func(r []string) []string { slices.Reverse(r); return r }),
		"an empty column":    resave(text, ',', func(r []string) []string { return append(r, "") }),
		"numbers reformed":   resave(resave(text, ',', eachCell(`^5000$`, "5.00E+03")), ',', eachCell(`^0\.95$`, "0.950")),
		"title and blanks":   "My results\n\n" + strings.ReplaceAll(text, "\n", "\n,,\n"),
	} {
		if got := mustRead(t, saved); !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %v", name, got[0])
		}
	}
	if got := mustRead(t, text+text); len(got) != 2*len(want) {
		t.Errorf("two files joined have %d rows", len(got))
	}
}

func TestDamageIsNamed(t *testing.T) {
	text := releasedText(t)
	for want, damaged := range map[string]string{
		`line 2: slots is "5,000", which is not a plain`: resave(text, ',', eachCell(`^5000$`, "5,000")),
		`slots is "5.000"`:                resave(text, ';', eachCell(`^5000$`, "5.000")),
		`load is "95%"`:                   resave(text, ',', eachCell(`^0\.95$`, "95%")),
		`have the decimal mark ","`:       resave(text, ';', eachCell(`^0\.95$`, "0,95")),
		"has no column ns_per_op":         strings.Replace(text, ",ns_per_op", ",time", 1),
		"has no column load":              strings.Replace(text, ",load", ",fill", 1),
		"two columns are named k":         strings.Replace(text, ",max_cluster", ",k", 1),
		"has format 2 and this sstperf":   strings.Replace(text, ",1\n", ",2\n", 1),
		"line 2: the row is cut short":    strings.Replace(text, ",1\n", "\n", 1),
		"line 2: it has 63 fields":        strings.Replace(text, ",1\n", ",1,1\n", 1),
		"line 2: load is empty":           strings.Replace(text, ",0.95,", ",,", 1),
		"not a result file":               "",
		"binary data, not text; export a": "PK\x03\x04\x14\x00\x00\x00",
	} {
		if _, _, err := Read(strings.NewReader(damaged)); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got  %v\nwant %s", err, want)
		}
	}
}

func TestRunsThatShareOneTimeAreBothKept(t *testing.T) {
	text, other := releasedText(t), filepath.Join(t.TempDir(), "other.csv")
	const timeOnCPU = ",16.4895,"
	if err := os.WriteFile(other, []byte(strings.Replace(text, timeOnCPU, ",16.5,", 1)), 0o600); err != nil {
		t.Fatal(err)
	}
	if rows, _, err := ReadFiles(nil, released, other); err != nil || len(rows) != 11 {
		t.Errorf("%d rows, %v; want the file's 10 and the one that differs", len(rows), err)
	}
}

func TestShortFileDoesNotLookComplete(t *testing.T) {
	text, path := releasedText(t), filepath.Join(t.TempDir(), "short.csv")
	if err := os.WriteFile(path, []byte(text[:len(text)-30]), 0o600); err != nil {
		t.Fatal(err)
	}
	rows, warnings, err := ReadFiles(nil, path, path)
	if got := strings.Join(warnings, "\n"); err != nil || len(rows) != 9 ||
		!strings.Contains(got, "line 11 is cut short") || !strings.Contains(got, "twice count once; there are 9") ||
		!strings.Contains(got, "only 9 of a sweep's 10") {
		t.Errorf("%d rows, %v, %s", len(rows), err, got)
	}
}

func TestAFileHasOneWriter(t *testing.T) {
	if runtime.GOOS != "linux" && runtime.GOOS != "darwin" {
		t.Skip("files are not locked on this system")
	}
	path := filepath.Join(t.TempDir(), "out.csv")
	first, _, _, err := Resume(path, Columns(nil), nil, nil)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := Create(path, true); !strings.Contains(fmt.Sprint(err), "another sstperf is writing") {
		t.Errorf("got %v", err)
	}
	if info, _ := os.Stat(path); first.Close() != nil || info.Size() == 0 {
		t.Error("the first writer lost its header")
	}
}

func TestTextStaysText(t *testing.T) {
	var b bytes.Buffer
	columns := []Column{Phase, Run, K, Kernel, NsPerOp, KeySource, CPU, Schema}
	w, _ := NewCSV(&b, columns)
	row := Row{Phase: ShapePhase, Run: "1", KeySource: "=1+1", CPU: "a,\"b\"\n\x1b[2J", Schema: "1"}
	if err := w.Write(row); err != nil || !strings.HasSuffix(b.String(), "\nshape,1,,,,'=1+1,\"a,\"\"b\"\"\ufffd\ufffd[2J\",1\n") {
		t.Errorf("%v: %s", err, &b)
	}
	if got := mustRead(t, b.String())[0]; got[KeySource] != "=1+1" {
		t.Error(got)
	}
}

func TestEveryColumnIsDocumented(t *testing.T) {
	doc, err := os.ReadFile("../../../docs/results.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range Columns(nil) {
		if !bytes.Contains(doc, []byte("`"+c+"`")) {
			t.Errorf("docs/results.md lacks %s", c)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add("phase;run;k;kernel;ns_per_op;cpu;schema\nshape;1;8;x;1,5;'=a;1\n")
	f.Add(releasedText(f)[:2000])
	f.Fuzz(func(t *testing.T, text string) {
		rows, _, err := Read(strings.NewReader(text))
		if err != nil {
			return
		}
		for _, row := range rows {
			for c := range row {
				if v, ok := row.Number(c); c.Numeric() && (!ok || v < 0 || v > 1e15) {
					t.Errorf("%s is %q", c, row[c])
				}
			}
		}
	})
}

func TestAFileTooLargeIsRefusedBeforeItIsParsed(t *testing.T) {
	var piece bytes.Buffer
	w, _ := zstd.NewWriter(&piece)
	_, _ = w.Write(bytes.Repeat([]byte("x\n"), 4<<20))
	_ = w.Close()
	path := filepath.Join(t.TempDir(), "large.csv.zst")
	if err := os.WriteFile(path, bytes.Repeat(piece.Bytes(), MaxFileBytes/(8<<20)+1), 0o600); err != nil {
		t.Fatal(err)
	}
	noRoom := errors.New("no room")
	if _, _, err := ReadFiles(func(int64) error { return noRoom }, path); !errors.Is(err, noRoom) {
		t.Errorf("with no memory: got %v, want %v", err, noRoom)
	}
	if testing.Short() {
		return
	}
	if _, _, err := ReadFiles(nil, path); !errors.Is(err, errTooLarge) {
		t.Errorf("got %v, want %v", err, errTooLarge)
	}
}
