//go:build !unix

package child

import (
	"os"
	"os/exec"
)

func tieToParent(*exec.Cmd)               {}
func signalOf(*os.ProcessState) os.Signal { return nil }
func leaveNoCore()                        {}

func endGroup(*exec.Cmd) {}
