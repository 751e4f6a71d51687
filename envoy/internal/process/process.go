// Package process runs the child processes of the demo and the end-to-end tests, and sees to it
// that none outlives its parent.
package process

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"syscall"
	"time"
)

const (
	pollInterval = 20 * time.Millisecond
	stopTimeout  = 30 * time.Second
	tailLines    = 30
)

// Process is a running or finished child whose output goes to files.
type Process struct {
	// StopSignal is what Stop sends. It starts as SIGTERM.
	StopSignal os.Signal

	name   string
	cmd    *exec.Cmd
	stdout string
	stderr string
	done   chan struct{}
	exit   error // set before done is closed
}

// Start runs cmd with its standard output in logPrefix+".out" and its standard error in
// logPrefix+".log". Errors call the process by name.
func Start(name string, cmd *exec.Cmd, logPrefix string) (*Process, error) {
	p := &Process{
		StopSignal: syscall.SIGTERM,
		name:       name, cmd: cmd, stdout: logPrefix + ".out", stderr: logPrefix + ".log", done: make(chan struct{}),
	}
	stdout, err := os.Create(p.stdout)
	if err != nil {
		return nil, err
	}
	defer stdout.Close()
	stderr, err := os.Create(p.stderr)
	if err != nil {
		return nil, err
	}
	defer stderr.Close()
	cmd.Stdout, cmd.Stderr = stdout, stderr

	// A group of its own keeps the terminal's Ctrl-C from the child, so that the parent decides the
	// order of stopping.
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	dieWithParent(cmd.SysProcAttr)

	started := make(chan error)
	go func() {
		// Linux takes the starting thread, not the process, for the parent, so that thread must last.
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		err := cmd.Start()
		started <- err
		if err == nil {
			p.exit = cmd.Wait()
			close(p.done)
		}
	}()
	if err := <-started; err != nil {
		return nil, fmt.Errorf("start %s: %w", name, err)
	}
	return p, nil
}

// PID is the process's id, which is also its group's.
func (p *Process) PID() int { return p.cmd.Process.Pid }

// Done is closed when the process has ended.
func (p *Process) Done() <-chan struct{} { return p.done }

// Signal sends sig to the process. One that has ended is no error.
func (p *Process) Signal(sig os.Signal) error {
	if err := p.cmd.Process.Signal(sig); !errors.Is(err, os.ErrProcessDone) {
		return err
	}
	return nil
}

// Wait waits for the process to end, and kills one that takes too long. It returns nil for exit
// status 0.
func (p *Process) Wait() error {
	select {
	case <-p.done:
	case <-time.After(stopTimeout):
		p.Kill()
	}
	if p.exit != nil {
		return p.Ended()
	}
	return nil
}

// Stop sends StopSignal, thaws the process if SIGSTOP has frozen it, and then is like Wait.
func (p *Process) Stop() error {
	return errors.Join(p.Signal(p.StopSignal), p.Signal(syscall.SIGCONT), p.Wait())
}

// Kill ends the process with no chance to tidy up, and waits until it has gone.
func (p *Process) Kill() {
	_ = p.cmd.Process.Kill() // fails only if the process has ended already
	<-p.done
}

// Ended waits for the process to end and describes how, with the last lines of its log.
func (p *Process) Ended() error {
	<-p.done
	lines := strings.Split(strings.TrimSpace(p.Stderr()), "\n")
	tail := strings.Join(lines[max(0, len(lines)-tailLines):], "\n")
	if tail == "" {
		return fmt.Errorf("%s ended (%s)", p.name, p.cmd.ProcessState)
	}
	return fmt.Errorf("%s ended (%s); its log ends:\n%s", p.name, p.cmd.ProcessState, tail)
}

// Await polls ready until it returns nil. It gives up when the process or ctx ends.
func (p *Process) Await(ctx context.Context, ready func() error) error {
	for {
		err := ready()
		if err == nil {
			return nil
		}
		select {
		case <-p.done:
			return p.Ended()
		case <-ctx.Done():
			return fmt.Errorf("%s did not become ready: %w", p.name, errors.Join(ctx.Err(), err))
		case <-time.After(pollInterval):
		}
	}
}

// Stdout is what the process has written to standard output so far.
func (p *Process) Stdout() string { return contents(p.stdout) }

// Stderr is what the process has written to standard error so far.
func (p *Process) Stderr() string { return contents(p.stderr) }

func contents(path string) string {
	data, err := os.ReadFile(path)
	if err != nil {
		return fmt.Sprintf("(%v)", err)
	}
	return string(data)
}
