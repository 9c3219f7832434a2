package tables

import "sync"

// A TextMap and a Dict each have a Map for an index, which leads to their records. Their batches go in blocks. A block is
// first looked up in the index, and then its records are visited, each prefetched some way ahead.

// indexBlock is how many keys go through each stage together.
const indexBlock = 512

// An indexBatch is the working memory for one block.
type indexBatch struct {
	// keys are those in the index, and refs their values.
	keys, refs [indexBlock]uint64
	found      [indexBlock]bool
	// walks has two for each record that was found: it may cross into another line.
	walks [2 * indexBlock]uint64
	// texts is for a Dict whose keys are strings.
	texts [indexBlock]string
}

var indexBatches = sync.Pool{New: func() any { return new(indexBatch) }}
