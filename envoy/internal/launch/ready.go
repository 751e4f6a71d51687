package launch

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"time"

	"github.com/portcullis-authz/portcullis/envoy/internal/process"
)

// Patience bounds every wait. It is long because a busy machine is no failure.
const Patience = time.Minute

// Get returns the body of a 200 answer, and an error for any other.
func Get(ctx context.Context, url string) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, Patience)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return "", err
	}
	request.Close = true
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return "", err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err != nil {
		return "", err
	}
	if response.StatusCode != http.StatusOK {
		return "", fmt.Errorf("GET %s: %s: %s", url, response.Status, body)
	}
	return string(body), nil
}

// AwaitReady waits until /readyz on httpAddress says that child serves, and stops one that does not.
func AwaitReady(ctx context.Context, child *process.Process, httpAddress string) error {
	return awaitOrStop(ctx, child, func(ctx context.Context) error {
		_, err := Get(ctx, "http://"+httpAddress+"/readyz")
		return err
	})
}

func awaitOrStop(ctx context.Context, child *process.Process, ready func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(ctx, Patience)
	defer cancel()
	err := child.Await(ctx, func() error { return ready(ctx) })
	if err != nil {
		_ = child.Stop() // err already says what went wrong
	}
	return err
}
