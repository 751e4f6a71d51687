// Package process runs a server as a child that cannot outlive the benchmark,
// and reads what it uses.
package process

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"time"
)

const (
	startLimit   = 2 * time.Minute
	stopLimit    = 20 * time.Second
	pollInterval = 50 * time.Millisecond
)

// Process is a running server.
type Process struct {
	command *exec.Cmd
	stop    context.CancelFunc
	// exited is closed once the process is gone. Only then may output be read.
	exited chan struct{}
	output bytes.Buffer
}

// Start runs a program and returns once ready reports true. The program is
// stopped when ctx ends.
func Start(ctx context.Context, ready func(context.Context) bool, program string, args ...string) (*Process, error) {
	ctx, stop := context.WithCancel(ctx)
	command := exec.CommandContext(ctx, program, args...)
	p := &Process{command: command, stop: stop, exited: make(chan struct{})}
	// A setting left in the shell would override the sidecar's defaults.
	command.Env = slices.DeleteFunc(os.Environ(), func(entry string) bool { return strings.HasPrefix(entry, "PORTCULLIS_") })
	command.Stdout, command.Stderr = &p.output, &p.output
	command.SysProcAttr = dieWithParent()
	command.Cancel = func() error { return command.Process.Signal(syscall.SIGTERM) }
	command.WaitDelay = stopLimit
	if err := command.Start(); err != nil {
		stop()
		return nil, err
	}
	go func() {
		_ = command.Wait() // The outcome stays in ProcessState.
		close(p.exited)
	}()
	if err := p.await(ctx, ready); err != nil {
		return nil, p.Fail(err)
	}
	return p, nil
}

func (p *Process) await(ctx context.Context, ready func(context.Context) bool) error {
	ctx, cancel := context.WithTimeout(ctx, startLimit)
	defer cancel()
	for !ready(ctx) {
		select {
		case <-p.exited:
			return fmt.Errorf("ended before it was ready: %s", p.command.ProcessState)
		case <-ctx.Done():
			return fmt.Errorf("not ready: %w", ctx.Err())
		case <-time.After(pollInterval):
		}
	}
	return nil
}

// Stop asks the process to end, kills it if it does not, and waits for it.
// It may be called again.
func (p *Process) Stop() {
	p.stop()
	<-p.exited
}

// Fail stops the process and adds the end of its output to err.
func (p *Process) Fail(err error) error {
	const tail = 2000
	p.Stop()
	output := bytes.TrimSpace(p.output.Bytes())
	if len(output) == 0 {
		return err
	}
	return fmt.Errorf("%w\nits last output:\n%s", err, output[max(0, len(output)-tail):])
}
