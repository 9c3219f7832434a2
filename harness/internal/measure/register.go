package measure

import (
	"context"
	"fmt"
	"path/filepath"

	"github.com/sstperf/sstperf/harness/internal/measure/child"
	"github.com/sstperf/sstperf/harness/internal/measure/library"
	"github.com/sstperf/sstperf/harness/internal/measure/subject"
	"github.com/sstperf/sstperf/harness/internal/measure/subject/user"
)

// A trialReply comes from a child at each step of a library's trial. The last has what it found.
type trialReply struct {
	Step  string
	Found user.Inspection
}

// inspections has what the trial of each library found, by the table's name. Its children need that too.
var inspections = map[string]user.Inspection{}

// RegisterLibrary takes a source file or a shared library, has a child try its table out, and returns that table's
// name. The Library of its kind must be removed in the end.
func RegisterLibrary(ctx context.Context, path string, o library.Options) (string, error) {
	name, registered, err := nameFor(path)
	if registered || err != nil {
		return name, err
	}
	file, err := library.Prepare(ctx, path, o)
	if err != nil {
		return "", fmt.Errorf("table %s: %w", name, err)
	}
	found, err := tryOutLibrary(ctx, file)
	if err != nil {
		file.Remove()
		return "", fmt.Errorf("table %s: %w", name, err)
	}
	inspections[name] = found
	return subject.Register(name, user.LibraryKind(file, found, nil)), nil
}

// nameFor returns the first name that is free, or that this same file has already.
func nameFor(path string) (name string, registered bool, err error) {
	absolute, err := filepath.Abs(path)
	if err != nil {
		return "", false, err
	}
	for _, name := range library.Names(path) {
		kind := subject.KindOf(name)
		if kind.Library.Original == absolute {
			return name, true, nil
		}
		if err = user.CheckName(name); err == nil {
			return name, false, nil
		}
	}
	return "", false, fmt.Errorf("%w; rename %s", err, path)
}

func tryOutLibrary(ctx context.Context, file library.File) (user.Inspection, error) {
	ctx, cancel := context.WithTimeoutCause(ctx, user.TrialLimit, user.ErrTrialTooLong)
	defer cancel()
	var last trialReply
	options := child.Options{Environment: file.Environment()}
	err := child.Run(ctx, options, job{Purpose: inspectJob, Library: file}, func(reply trialReply) error {
		last = reply
		return nil
	})
	return last.Found, user.InTrial(last.Step, err)
}

// inspect is the child's side of tryOutLibrary.
func inspect(opened *library.Library, send func(reply any) error) error {
	found, err := user.InspectLibrary(opened, func(step string) {
		_ = send(trialReply{Step: step}) // if the parent has gone, the last reply fails too
	})
	if err != nil {
		return err
	}
	return send(trialReply{Found: found})
}
