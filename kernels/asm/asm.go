// Package asm keeps the names under which releases have had the kernels' assembly. Each
// runs its operation on the best kernel, which gives the same result as any other.
//
// Deprecated: The functions take types that no other module can name. Use package tables.
package asm

import (
	"github.com/sstperf/sstperf/internal/abi"
	"github.com/sstperf/sstperf/internal/kernel"
	"github.com/sstperf/sstperf/kernels"
)

//revive:disable:exported The package's comment is that of every function.

func ShapeAllScalar(job *abi.Shape)    { kernel.Best().ShapeAll(job) }
func ShapeAllAVX2(job *abi.Shape)      { kernel.Best().ShapeAll(job) }
func ShapeAllAVX512(job *abi.Shape)    { kernel.Best().ShapeAll(job) }
func ShapeAllNEON(job *abi.Shape)      { kernel.Best().ShapeAll(job) }
func ShapeTaggedScalar(job *abi.Shape) { kernel.Best().ShapeTagged(job) }
func ShapeTaggedAVX2(job *abi.Shape)   { kernel.Best().ShapeTagged(job) }
func ShapeTaggedAVX512(job *abi.Shape) { kernel.Best().ShapeTagged(job) }
func ShapeTaggedNEON(job *abi.Shape)   { kernel.Best().ShapeTagged(job) }
func PrefetchScalar(job *abi.Prefetch) { kernel.Best().Prefetch(job) }
func ProbeHomesScalar(job *abi.Probe)  { kernel.Best().ProbeHomes(job) }
func ProbeSlotsScalar(job *abi.Probe)  { kernel.Best().ProbeSlots(job) }
func ProbeLinesScalar(job *abi.Probe)  { kernel.Best().ProbeLines(job) }
func GetBatchScalar(job *abi.Get)      { kernel.Best().GetBatch(job) }
func GetBatchAVX2(job *abi.Get)        { kernel.Best().GetBatch(job) }
func GetBatchAVX512(job *abi.Get)      { kernel.Best().GetBatch(job) }
func GetBatchNEON(job *abi.Get)        { kernel.Best().GetBatch(job) }
func FindBatchScalar(job *abi.Get)     { findBatch(job) }
func FindBatchAVX2(job *abi.Get)       { findBatch(job) }
func FindBatchAVX512(job *abi.Get)     { findBatch(job) }
func FindBatchNEON(job *abi.Get)       { findBatch(job) }
func DealScalar(job *abi.Deal)         { kernel.Best().Deal(job) }
func MatchLinesScalar(job *abi.Match)  { kernel.Best().MatchLines(job) }
func MatchLinesAVX2(job *abi.Match)    { kernel.Best().MatchLines(job) }
func MatchLinesAVX512(job *abi.Match)  { kernel.Best().MatchLines(job) }
func MatchLinesNEON(job *abi.Match)    { kernel.Best().MatchLines(job) }

func findBatch(job *abi.Get) {
	kernels.Best().FindBatch(job) //nolint:staticcheck // one deprecated name stands on another
}
