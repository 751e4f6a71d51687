package scenarios

import (
	"context"
	"errors"
	"fmt"
	"net/http/httptest"
	"os"
	"sync"
	"testing"

	"github.com/portcullis-authz/portcullis/envoy/internal/issuer"
	"github.com/portcullis-authz/portcullis/envoy/internal/launch"
)

type object = map[string]any

// What all tests share.
var (
	workDir  string
	postgres *launch.Postgres // nil until a test asks for it
	tokens   *issuer.Issuer
)

func TestMain(m *testing.M) {
	if err := runTests(m); err != nil {
		fmt.Fprintln(os.Stderr, "FAIL:", err)
		os.Exit(1)
	}
}

func runTests(m *testing.M) (err error) {
	if workDir, err = os.MkdirTemp("", "scenarios"); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(workDir)) }()
	provider := httptest.NewUnstartedServer(nil)
	defer provider.Close()
	if tokens, err = issuer.New("http://" + provider.Listener.Addr().String()); err != nil {
		return err
	}
	provider.Config.Handler = tokens.Handler()
	provider.Start()

	m.Run()

	if postgres != nil {
		return postgres.Stop()
	}
	return nil
}

var build = sync.OnceValue(func() error {
	return launch.BuildAsReleased(workDir, "./authz/cmd/portcullis-authz", "./control/cmd/portcullis")
})

var startPostgres = sync.OnceValue(func() (err error) {
	postgres, err = launch.StartPostgres(context.Background(), workDir, "")
	return err
})
