package main

import (
	"fmt"
	"go/format"
	"reflect"
	"strings"

	"github.com/sstperf/sstperf/internal/abi"
)

// generatedPrefix starts the path of every file that addKernels makes.
const generatedPrefix = "internal/kernel/generated_"

// reference is the name of the routine's Go form, in package kernel.
func (r routine) reference() string { return strings.ToLower(r.name[:1]) + r.name[1:] }

// nameOn is the name of the assembly that a target runs for the routine.
func (r routine) nameOn(t target) string {
	if r.scalar {
		return r.reference() + scalar.suffix
	}
	return r.reference() + t.suffix
}

// addKernels adds each architecture's assembly, and the Go code that declares and picks it.
func addKernels(files map[string][]byte) error {
	var err error
	for _, arch := range architectures {
		if files[generatedPrefix+arch.name+".s"], err = arch.assembly(); err != nil {
			return fmt.Errorf("%s: %w", arch.name, err)
		}
		if files[generatedPrefix+arch.name+".go"], err = dispatcher("!purego", arch.targets); err != nil {
			return err
		}
	}
	files[generatedPrefix+"other.go"], err = dispatcher("(!amd64 && !arm64) || purego", nil)
	return err
}

func (arch architecture) assembly() ([]byte, error) {
	var programs []*program
	for _, t := range arch.targets {
		for _, r := range routines {
			if r.scalar && t != scalar {
				continue
			}
			p := newProgram(r, t)
			if p.err != nil {
				return nil, p.err
			}
			programs = append(programs, p)
		}
	}
	return arch.emit(programs)
}

// dispatcher has a function for each routine that runs it on a kernel. It uses switches,
// and not function values, so that a job stays on its caller's stack.
func dispatcher(constraint string, targets []target) ([]byte, error) {
	var text strings.Builder
	fmt.Fprintf(&text, "%s//go:build %s\n\npackage kernel\n\n", header, constraint)
	fmt.Fprintf(&text, "import %q\n", reflect.TypeFor[abi.Shape]().PkgPath())
	for _, r := range routines {
		fmt.Fprintf(&text, "\nfunc run%s(k id, job *%v) {\nswitch k {\n", r.name, r.job)
		for _, t := range targets {
			fmt.Fprintf(&text, "case %s:\n%s(job)\n", strings.ToLower(t.suffix), r.nameOn(t))
		}
		fmt.Fprintf(&text, "default:\n%s(job)\n}\n}\n", r.reference())
		for _, t := range targets {
			if !r.scalar || t == scalar {
				fmt.Fprintf(&text, "\n// %s must equal %s.\n//\n//go:noescape\n", r.nameOn(t), r.reference())
				fmt.Fprintf(&text, "func %s(job *%v)\n", r.nameOn(t), r.job)
			}
		}
	}
	return format.Source([]byte(text.String()))
}
