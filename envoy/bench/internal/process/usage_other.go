//go:build !linux

package process

import (
	"errors"
	"syscall"
	"time"
)

var errNeedsLinux = errors.New("measuring another process needs Linux; use -only inprocess")

func dieWithParent() *syscall.SysProcAttr { return nil }

// Supported returns an error where a process's usage cannot be read.
func Supported() error { return errNeedsLinux }

// CPUTime needs Linux.
func (p *Process) CPUTime() (time.Duration, error) { return 0, errNeedsLinux }

// ResidentBytes needs Linux.
func (p *Process) ResidentBytes() (int, error) { return 0, errNeedsLinux }

// PeakResidentBytes needs Linux.
func PeakResidentBytes(int) (int, error) { return 0, errNeedsLinux }
