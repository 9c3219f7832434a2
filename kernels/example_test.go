package kernels_test

import (
	"fmt"

	"github.com/sstperf/sstperf/kernels"
)

func ExampleByName() {
	k, err := kernels.ByName("generic")
	fmt.Println(k, k.Prefetches(), err)
	// Output: generic false <nil>
}
