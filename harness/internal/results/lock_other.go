//go:build !linux && !darwin

package results

import "os"

func lock(*os.File) bool { return true }
