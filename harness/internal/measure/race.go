//go:build race

package measure

// The race detector maps memory of its own, several times that of each table.
const underRaceDetector = true
