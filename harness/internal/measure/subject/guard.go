package subject

import (
	"errors"
	"fmt"
	"path/filepath"
	"runtime"
	"strings"
)

// ErrGoexit is for code that neither returned nor panicked.
var ErrGoexit = errors.New("it ended its goroutine, with runtime.Goexit")

// Guard runs work, which may be a user's, and tells fail of an error, a panic or a
// Goexit. After the last of these it does not return.
func Guard(work func() error, fail func(error)) {
	returned := false
	defer func() {
		if cause := recover(); cause != nil {
			fail(fmt.Errorf("it panicked at %s: %v", panicSite(), cause))
		} else if !returned {
			fail(ErrGoexit)
		}
	}()
	err := work()
	returned = true
	if err != nil {
		fail(err)
	}
}

// Contained is Guard on a goroutine of its own, so it always returns.
func Contained(work func() error) (err error) {
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		Guard(work, func(cause error) { err = cause })
	}()
	<-ended
	return err
}

// panicSite is for a deferred function. It returns the first line outside the runtime.
func panicSite() string {
	const ownFrames = 3 // Callers, this function and the deferred one
	callers := make([]uintptr, 16)
	frames := runtime.CallersFrames(callers[:runtime.Callers(ownFrames, callers)])
	at, more := frames.Next()
	for more && (strings.HasPrefix(at.Function, "runtime.") || strings.HasPrefix(at.Function, "internal/runtime/")) {
		at, more = frames.Next()
	}
	return fmt.Sprintf("%s:%d", filepath.Base(at.File), at.Line)
}
