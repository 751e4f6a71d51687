package revocation

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/redis/go-redis/v9"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/proto"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/envoy/internal/harness"
	"github.com/portcullis-authz/portcullis/envoy/internal/launch"
)

const (
	redisPrefix = "portcullis:"
	snapshotKey = "snapshot"
)

// cache is a world's own Redis. Its methods take keys without the prefix.
type cache struct {
	*launch.Redis
	world *world
	dir   string
}

func (w *world) withRedis() *world {
	w.t.Helper()
	w.redis = &cache{world: w, dir: w.t.TempDir()}
	w.redis.start(w.t, "")
	w.redisURL = w.redis.URL()
	return w
}

func (c *cache) start(t *testing.T, address string) {
	t.Helper()
	server, err := launch.StartRedis(t.Context(), c.dir, address)
	require.NoError(t, err)
	c.Redis = server
	c.world.t.Cleanup(server.Kill)
}

func (c *cache) do(t *testing.T, command ...any) any {
	t.Helper()
	result, err := c.Do(t.Context(), command...)
	if !errors.Is(err, redis.Nil) {
		require.NoError(t, err)
	}
	return result
}

// get returns an empty text for a key that is not there.
func (c *cache) get(t *testing.T, key string) string {
	t.Helper()
	value, _ := c.do(t, "get", redisPrefix+key).(string)
	return value
}

func (c *cache) set(t *testing.T, key, value string) {
	t.Helper()
	c.do(t, "set", redisPrefix+key, value)
}

// await returns the key's value once it contains text, as sidecars write in the background.
func (c *cache) await(t *testing.T, key, text string) (value string) {
	t.Helper()
	harness.Eventually(t, func() error {
		if value = c.get(t, key); value == "" || !strings.Contains(value, text) {
			return fmt.Errorf("%s in Redis is %q, which lacks %q", key, value, text)
		}
		return nil
	})
	return value
}

// awaitSnapshot returns the snapshot, as stored and as read, once it has reached a revision.
func (c *cache) awaitSnapshot(t *testing.T, revision int64) (stored string, update *syncv1.Update) {
	t.Helper()
	harness.Eventually(t, func() error {
		stored, update = c.get(t, snapshotKey), new(syncv1.Update)
		if decode(t, stored, update); update.GetPosition().GetRevision() < revision {
			return fmt.Errorf("the snapshot in Redis is at revision %d, not %d", update.GetPosition().GetRevision(), revision)
		}
		return nil
	})
	return stored, update
}

// dump returns an RDB file of what Redis holds now.
func (c *cache) dump(t *testing.T) []byte {
	t.Helper()
	c.do(t, "save")
	dump, err := os.ReadFile(filepath.Join(c.dir, "dump.rdb"))
	require.NoError(t, err)
	return dump
}

// putBack crashes Redis and starts it again from a dump.
func (c *cache) putBack(t *testing.T, dump []byte) {
	t.Helper()
	c.Kill()
	require.NoError(t, os.WriteFile(filepath.Join(c.dir, "dump.rdb"), dump, 0o600))
	c.start(t, c.Address)
}

// decode reads a stored value into content without verifying it, and returns the envelope.
func decode(t *testing.T, stored string, content proto.Message) *syncv1.Signed {
	t.Helper()
	signed := new(syncv1.Signed)
	require.NoError(t, proto.Unmarshal([]byte(stored), signed))
	require.NoError(t, proto.Unmarshal(signed.GetPayload(), content))
	return signed
}

func encode(t *testing.T, message proto.Message) string {
	t.Helper()
	data, err := proto.Marshal(message)
	require.NoError(t, err)
	return string(data)
}
