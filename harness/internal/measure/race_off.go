//go:build !race

package measure

const underRaceDetector = false
