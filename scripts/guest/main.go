//go:build linux

// Command guest is the init of the ARM64 machine that scripts/arm64-guest.sh
// boots. It tests counting through a real kernel's PMU driver, as an ordinary user.
package main

import (
	"fmt"
	"log"
	"os"
	"os/exec"
	"syscall"

	"golang.org/x/sys/unix"
)

const nobody = 65534

// stages are the checks by the perf_event_paranoid level that they run at.
var stages = map[string][]func() error{
	"2": {knownLoop, benchmark, countersCommand, kernelInstructions},
	"3": {refusal},
}

func main() {
	log.SetFlags(0)
	if os.Getpid() != 1 {
		runStage()
		return
	}
	if err := boot(); err != nil {
		fmt.Println("guest failed:", err)
	} else {
		fmt.Println("guest passed")
	}
	log.Print(unix.Reboot(unix.LINUX_REBOOT_CMD_POWER_OFF))
}

func runStage() {
	if len(os.Args) != 2 || stages[os.Args[1]] == nil {
		log.Fatal("run scripts/arm64-guest.sh, which boots this program")
	}
	for _, check := range stages[os.Args[1]] {
		if err := check(); err != nil {
			log.Fatal(err)
		}
	}
}

func boot() error {
	for folder, kind := range map[string]string{"/proc": "proc", "/sys": "sysfs", "/dev": "devtmpfs"} {
		if err := unix.Mount(kind, folder, kind, 0, ""); err != nil {
			return fmt.Errorf("mounting %s: %w", folder, err)
		}
	}
	for _, level := range []string{"2", "3"} {
		if err := os.WriteFile("/proc/sys/kernel/perf_event_paranoid", []byte(level), 0); err != nil {
			return err
		}
		stage := exec.Command("/init", level)
		stage.Stdout, stage.Stderr = os.Stdout, os.Stderr
		stage.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: nobody}}
		if err := stage.Run(); err != nil {
			return err
		}
	}
	return nil
}
