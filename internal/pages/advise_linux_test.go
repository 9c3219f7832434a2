package pages

import (
	"testing"
	"testing/fstest"
)

func TestHugePageSize(t *testing.T) {
	reported := fstest.MapFS{"sys/kernel/mm/transparent_hugepage/hpage_pmd_size": {Data: []byte("16777216\n")}}
	if a, b, c := hugeBytesOf(reported, 64<<10), hugeBytesOf(fstest.MapFS{}, 64<<10), hugeBytesOf(fstest.MapFS{}, 4<<10); a != 16<<20 || b != 512<<20 || c != 2<<20 {
		t.Error(a, b, c)
	}
}
