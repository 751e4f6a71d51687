package servers

import (
	"context"
	"time"

	"github.com/portcullis-authz/portcullis/envoy/bench/internal/load"
	"github.com/portcullis-authz/portcullis/envoy/bench/internal/process"
	"github.com/portcullis-authz/portcullis/envoy/bench/internal/stats"
)

// settleTime lets a server finish work it put off, such as writing its log,
// so that the work is charged to the checks that caused it.
const settleTime = 200 * time.Millisecond

// Result holds one server's figures.
type Result struct {
	Name string
	// CPUMicros is the server's user and system time for one check.
	CPUMicros       stats.Rounds
	ChecksPerSecond stats.Rounds
	P50Millis       stats.Rounds
	P99Millis       stats.Rounds
	ResidentMiB     stats.Rounds
	// Checked counts the answers, all of them right, warm-up included.
	Checked int64
	// Note is what the server's own records say about the run.
	Note string
}

type server struct {
	launch    launch
	process   *process.Process
	generator *load.Generator
	result    Result
}

// start returns a server that has answered every request once, and so has
// seen every token.
func start(ctx context.Context, setup *setup, name string) (*server, error) {
	launch, err := setup.prepare(ctx, name)
	if err != nil {
		return nil, err
	}
	s := &server{launch: launch, result: Result{Name: name}}
	if s.process, err = process.Start(ctx, launch.ready, launch.program, launch.args...); err != nil {
		return nil, err
	}
	if s.generator, err = load.New(launch.port, setup.checks(launch.permitsAll)); err != nil {
		return nil, s.process.Fail(err)
	}
	if err = s.generator.Pass(ctx); err == nil {
		err = s.settle(ctx)
	}
	if err != nil {
		s.stop()
		return nil, s.process.Fail(err)
	}
	return s, nil
}

func (s *server) settle(ctx context.Context) error {
	time.Sleep(settleTime)
	if s.launch.drain == nil {
		return nil
	}
	return s.launch.drain(ctx, s.generator.Sent())
}

func (s *server) measure(ctx context.Context, window time.Duration) error {
	before, err := s.process.CPUTime()
	if err != nil {
		return err
	}
	run, err := s.generator.Run(ctx, window)
	if err != nil {
		return err
	}
	resident, err := s.process.ResidentBytes()
	if err != nil {
		return err
	}
	if err := s.settle(ctx); err != nil {
		return err
	}
	after, err := s.process.CPUTime()
	if err != nil {
		return err
	}

	checks, r := len(run.Latencies), &s.result
	r.CPUMicros = append(r.CPUMicros, (after-before).Seconds()*1e6/float64(checks))
	r.ChecksPerSecond = append(r.ChecksPerSecond, float64(checks)/run.Elapsed.Seconds())
	r.P50Millis = append(r.P50Millis, run.Latencies[checks/2].Seconds()*1e3)
	r.P99Millis = append(r.P99Millis, run.Latencies[checks*99/100].Seconds()*1e3)
	r.ResidentMiB = append(r.ResidentMiB, float64(resident)/(1<<20))
	return nil
}

// finish stops the server and reads what it left behind.
func (s *server) finish() (err error) {
	s.stop()
	s.result.Checked = s.generator.Sent()
	if s.launch.review != nil {
		s.result.Note, err = s.launch.review(s.result.Checked)
	}
	return err
}

func (s *server) stop() {
	_ = s.generator.Close() // It fails only if it is closed already.
	s.process.Stop()
}
