package process

import (
	"fmt"
	"os"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

func dieWithParent() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
}

// Supported returns an error where a process's usage cannot be read.
func Supported() error { return nil }

// CPUTime returns the user and system time of all the process's threads.
func (p *Process) CPUTime() (time.Duration, error) {
	// This is clock_getcpuclockid(3). It counts nanoseconds, /proc only ticks.
	const schedulerClock = 2
	clock := ^int32(p.command.Process.Pid)<<3 | schedulerClock
	var used unix.Timespec
	if err := unix.ClockGettime(clock, &used); err != nil {
		return 0, fmt.Errorf("reading the CPU clock: %w", err)
	}
	return time.Duration(used.Nano()), nil
}

// ResidentBytes returns the process's resident set size.
func (p *Process) ResidentBytes() (int, error) {
	text, err := os.ReadFile(fmt.Sprintf("/proc/%d/statm", p.command.Process.Pid))
	if err != nil {
		return 0, err
	}
	var totalPages, residentPages int
	if _, err := fmt.Sscan(string(text), &totalPages, &residentPages); err != nil {
		return 0, fmt.Errorf("reading the resident size: %w", err)
	}
	return residentPages * os.Getpagesize(), nil
}

// PeakResidentBytes returns the largest resident set size that a running process has had.
func PeakResidentBytes(pid int) (int, error) {
	text, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	if err != nil {
		return 0, err
	}
	_, peak, _ := strings.Cut(string(text), "VmHWM:")
	var kibibytes int
	if _, err := fmt.Sscan(peak, &kibibytes); err != nil {
		return 0, fmt.Errorf("reading the peak resident size: %w", err)
	}
	return kibibytes << 10, nil
}
