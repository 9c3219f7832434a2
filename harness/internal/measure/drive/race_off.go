//go:build !race

package drive

const underRaceDetector = false
