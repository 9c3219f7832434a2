//go:build race

package drive

// The race detector maps memory of its own, several times that of each table.
const underRaceDetector = true
