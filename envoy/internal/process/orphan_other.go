//go:build !linux

package process

import "syscall"

// Only Linux can do this. Elsewhere, a parent that gets SIGKILL leaves its children running.
func dieWithParent(*syscall.SysProcAttr) {}
