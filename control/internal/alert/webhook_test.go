package alert

import (
	"bytes"
	"context"
	"encoding/json"
	"encoding/pem"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus/testutil"
	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/internal/settings"
)

const (
	secret     = "whsec_YSBrZXkgdGhhdCBvbmx5IHRoaXMgdGVzdCBrbm93cw=="
	secretPath = "/hooks/hidden-token"
)

type received struct {
	id   string
	Type string
	Data Entry
}

// receiver verifies each message, and gives it the answer that is set.
type receiver struct {
	*httptest.Server
	mutex    sync.Mutex
	answer   http.HandlerFunc
	messages []received
}

func (f fixture) listen(serve func(http.Handler) *httptest.Server) *receiver {
	verifier, err := standardwebhooks.NewWebhook(secret)
	require.NoError(f.t, err)
	r := new(receiver)
	r.Server = serve(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		body, _ := io.ReadAll(request.Body)
		assert.Equal(f.t, "POST "+secretPath, request.Method+" "+request.URL.Path)
		assert.NoError(f.t, verifier.Verify(body, request.Header))
		message := received{id: request.Header.Get("Webhook-Id")}
		assert.NoError(f.t, json.Unmarshal(body, &message))
		r.mutex.Lock()
		defer r.mutex.Unlock()
		if r.messages = append(r.messages, message); r.answer != nil {
			r.answer(w, request)
		}
	}))
	f.t.Cleanup(r.Close)
	f.config.Webhook = settings.Webhook{URL: settings.Secret(r.URL + secretPath), Secret: secret}
	return r
}

func (r *receiver) set(answer http.HandlerFunc) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.answer = answer
}

func (r *receiver) seen() []received {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return r.messages
}

// replica shares nothing with f but the database and the settings.
func (f fixture) replica() fixture { return fixture{New(f.model, f.pool, f.config, f.log, nil), f.t} }

func (f fixture) drain() {
	for more := true; more; {
		var err error
		more, err = f.deliver(f.t.Context())
		assert.NoError(f.t, err)
	}
}

func TestWhatIsPosted(t *testing.T) {
	f := start(t)
	hook := f.listen(httptest.NewServer)
	undone, err := f.pool.Begin(t.Context())
	require.NoError(t, err)
	require.NoError(t, f.Raise(t.Context(), undone, occurs("rolled back")))
	require.NoError(t, undone.Rollback(t.Context()))

	f.raise(occurs("a"), occurs("a"))
	assert.Equal(t, "pending", f.only(Filter{}).Delivery.State)
	f.drain()
	f.raise(Alert{Kind: "TEST", Severity: High, Key: "a"})
	f.drain()
	f.pass(lull)
	f.raise(occurs("a"), occurs("a"))
	f.drain()

	stored := f.only(Filter{})
	var types []string
	for _, message := range hook.seen() {
		types = append(types, message.Type)
		assert.Equal(t, stored.ID, message.Data.ID)
	}
	assert.Equal(t, []string{eventOpened, eventEscalated, eventRecurred}, types)
	assert.Equal(t, &Delivery{State: "delivered", Attempts: 1, DeliveredAt: stored.Delivery.DeliveredAt}, stored.Delivery)
	assert.Equal(t, 3.0, testutil.ToFloat64(f.metrics.attempts.WithLabelValues(resultDelivered)))
}

func TestRetriesOutliveTheirReplica(t *testing.T) {
	f := start(t)
	hook := f.listen(httptest.NewServer)
	hook.set(func(w http.ResponseWriter, r *http.Request) {
		http.Redirect(w, r, "/elsewhere", http.StatusTemporaryRedirect)
	})
	f.raise(occurs("a"))
	f.drain()
	assert.Equal(t, "the receiver answered 307, and redirects are not followed", f.only(Filter{}).Delivery.Error)

	hook.set(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Retry-After", "1800")
		w.WriteHeader(http.StatusTooManyRequests)
	})
	f.pass(firstDelay)
	f.replica().drain()
	f.pass(20 * time.Minute)
	f.drain()
	assert.Len(t, hook.seen(), 2, "it is not due yet")
	_, err := f.survey(t.Context())
	require.NoError(t, err)
	assert.Equal(t, 1.0, testutil.ToFloat64(f.metrics.pending))

	// This replica stops in the middle of a post.
	ctx, stop := context.WithCancel(t.Context())
	hook.set(func(_ http.ResponseWriter, r *http.Request) { stop(); <-r.Context().Done() })
	f.pass(10 * time.Minute)
	_, err = f.replica().deliver(ctx)
	require.ErrorIs(t, err, context.Canceled)

	hook.set(nil)
	f.pass(lease)
	f.replica().drain()
	delivery := f.only(Filter{}).Delivery
	assert.Equal(t, &Delivery{State: "delivered", Attempts: 4, DeliveredAt: delivery.DeliveredAt}, delivery)
	for _, message := range hook.seen() {
		assert.Equal(t, hook.seen()[0], message)
	}
}

func TestReplicasPostEachMessageOnce(t *testing.T) {
	f := start(t)
	hook := f.listen(httptest.NewServer)
	for i := range 20 {
		f.raise(occurs(strconv.Itoa(i)))
	}
	ctx, stop := context.WithCancel(t.Context())
	var replicas sync.WaitGroup
	for range 3 {
		replicas.Go(func() { f.replica().Run(ctx) })
	}
	assert.Eventually(t, func() bool {
		return !slices.ContainsFunc(f.list(Filter{}), func(e Entry) bool { return e.Delivery.DeliveredAt == nil })
	}, time.Minute, 10*time.Millisecond)
	stop()
	replicas.Wait()
	ids := map[string]bool{}
	for _, message := range hook.seen() {
		ids[message.id] = true
	}
	assert.Len(t, hook.seen(), 20)
	assert.Len(t, ids, 20)
}

func TestFailuresNeverShowTheURL(t *testing.T) {
	f := start(t)
	var log bytes.Buffer
	f.log = slog.New(slog.NewTextHandler(&log, nil))
	hook := f.listen(httptest.NewTLSServer)
	f.raise(occurs("a"))
	next := func() *Delivery {
		f.pass(maxDelay)
		f.drain()
		return f.only(Filter{}).Delivery
	}
	assert.Equal(t, "the receiver's certificate is not trusted", next().Error)

	f.config.Webhook.CAFile = filepath.Join(t.TempDir(), "ca.pem")
	assert.Equal(t, "alerts.webhook.ca_file does not load", next().Error)
	require.NoError(t, os.WriteFile(f.config.Webhook.CAFile, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: hook.Certificate().Raw}), 0o600))
	hook.set(func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) })
	assert.Contains(t, next().Error, "closed the connection")

	hook.set(func(w http.ResponseWriter, r *http.Request) {
		http.Error(w, r.URL.Path, http.StatusInternalServerError)
	})
	_, err := f.pool.Exec(t.Context(), `UPDATE alert_deliveries SET attempts = $1`, maxAttempts-1)
	require.NoError(t, err)
	for range 2 {
		assert.Equal(t, &Delivery{State: "failed", Attempts: maxAttempts, Error: "the receiver answered 500"}, next())
	}
	assert.Contains(t, log.String(), "result=abandoned")
	assert.NotRegexp(t, `hidden-token|127\.0\.0\.1`, log.String())
}

func TestBackoff(t *testing.T) {
	for attempt, want := range map[int]time.Duration{1: 5 * time.Second, 2: 10 * time.Second, 5: 80 * time.Second, 11: time.Hour, maxAttempts: time.Hour} {
		assert.InEpsilon(t, want, backoff(attempt), 0.1, attempt)
	}
}
