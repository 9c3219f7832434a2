//go:build (!amd64 && !arm64) || purego

package kernels

import "github.com/sstperf/sstperf/internal/abi"

const lacking = "this build has no assembly, so no"

func detect() []id { return nil }

func runShapeAll(_ id, job *abi.Shape)    { shapeAll(job) }
func runShapeTagged(_ id, job *abi.Shape) { shapeTagged(job) }
func runPrefetch(_ id, job *abi.Prefetch) { prefetch(job) }
func runProbeHomes(_ id, job *abi.Probe)  { probeHomes(job) }
func runProbeSlots(_ id, job *abi.Probe)  { probeSlots(job) }
func runProbeLines(_ id, job *abi.Probe)  { probeLines(job) }
func runGetBatch(_ id, job *abi.Get)      { getBatch(job) }
func runMatchLines(_ id, job *abi.Match)  { matchLines(job) }
func runFindBatch(_ id, job *abi.Get)     { findBatch(job) }
func runDeal(_ id, job *abi.Deal)         { deal(job) }
