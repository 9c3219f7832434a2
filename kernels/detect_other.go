//go:build (!amd64 && !arm64) || purego

package kernels

const lacking = "this build has no assembly, so no"

func detect() []id { return nil }
