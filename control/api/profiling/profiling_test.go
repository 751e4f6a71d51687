package profiling

import (
	"log/slog"
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestProfilesAreServedOnlyIfAsked(t *testing.T) {
	var logged strings.Builder
	log := slog.New(slog.NewTextHandler(&logged, nil))
	stop, err := Serve("", log)
	require.NoError(t, err)
	stop()
	assert.Empty(t, logged.String())

	stop, err = Serve("127.0.0.1:0", log)
	require.NoError(t, err)
	defer stop()
	address := regexp.MustCompile(`127\.0\.0\.1:\d+`).FindString(logged.String())
	for path, want := range map[string]int{"": 200, "heap": 200, "goroutine?debug=1": 200, "trace?seconds=0.01": 200, "cmdline": 404} {
		response, err := http.Get("http://" + address + "/debug/pprof/" + path)
		require.NoError(t, err)
		response.Body.Close()
		assert.Equal(t, want, response.StatusCode, path)
	}
	_, err = Serve(address, log)
	assert.ErrorContains(t, err, "listen.pprof")
}
