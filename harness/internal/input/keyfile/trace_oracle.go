package keyfile

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"math"
)

// libCacheSim's oracleGeneral has no header. A record is little-endian: a time of 4 bytes,
// an id of 8, a size of 4, and in 8 the number of the next request for that id.
const (
	oracleName  = "oracle"
	oracleBytes = 24
)

func oracleID(record []byte) uint64 { return binary.LittleEndian.Uint64(record[4:]) }

// isOracle wants each record to point to no next request, or to a later one. Some must be
// borne out, since a list of small numbers could pass for the second.
func isOracle(start []byte) bool {
	const longestTrace = 1 << 40
	records, borneOut := int64(len(start)/oracleBytes), false
	record := func(i int64) []byte { return start[i*oracleBytes:] }
	for i := range records {
		switch next := int64(binary.LittleEndian.Uint64(record(i)[16:])); {
		case next == -1 || next == math.MaxInt64:
			borneOut = true
		case next <= i || next > longestTrace:
			return false
		default:
			for _, at := range []int64{next, next - 1} { // writers count from 0 or from 1
				borneOut = borneOut || at > i && at < records && oracleID(record(at)) == oracleID(record(i))
			}
		}
	}
	return borneOut
}

func readOracle(in *bufio.Reader, o Options, c *collector) error {
	c.format, c.Columnless = "an oracleGeneral trace", true
	c.Preview.Format = c.format
	cutShort := fmt.Errorf("it ends within a record; if it is an oracleGeneral trace, cut it at a multiple of %d bytes", oracleBytes)
	return records{oracleBytes, oracleID, cutShort}.read(in, o.Size, c)
}
