package revocation

import (
	"crypto/ed25519"
	"errors"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/envoy/internal/harness"
)

// forgeries are what someone who can write to Redis could put in a record's place, given the
// stored record from before the revocation. Each is wrong in one respect only.
var forgeries = []struct {
	name string
	make func(t *testing.T, w *world, victim *sidecar, granting string) string
}{
	{"replayed", func(_ *testing.T, _ *world, _ *sidecar, granting string) string { return granting }},
	{"redated", func(t *testing.T, w *world, victim *sidecar, granting string) string {
		record, signed := redate(t, w, victim, granting)
		signed.Payload = []byte(encode(t, record))
		return encode(t, signed)
	}},
	{"unsigned", func(t *testing.T, w *world, victim *sidecar, granting string) string {
		record, _ := redate(t, w, victim, granting)
		return encode(t, &syncv1.Signed{Payload: []byte(encode(t, record))})
	}},
	{"signed by a stranger", func(t *testing.T, w *world, victim *sidecar, granting string) string {
		record, _ := redate(t, w, victim, granting)
		signed, err := syncv1.Sign(record, strangersKey)
		require.NoError(t, err)
		return encode(t, signed)
	}},
	{"another user's", func(t *testing.T, w *world, victim *sidecar, _ string) string {
		victim.expect(t, reports("carol"), permitted)
		return w.redis.await(t, "u:carol", "")
	}},
	{"the snapshot", func(t *testing.T, w *world, _ *sidecar, _ string) string { return w.redis.await(t, snapshotKey, "") }},
	{"rubbish", func(*testing.T, *world, *sidecar, string) string { return strings.Repeat("\xff\x00", 1<<20) }},
}

var strangersKey = ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))

// redate makes a record claim to have been read at the position that the victim is at.
func redate(t *testing.T, w *world, victim *sidecar, stored string) (*syncv1.Record, *syncv1.Signed) {
	t.Helper()
	record := new(syncv1.Record)
	signed := decode(t, stored, record)
	record.ReadAt.Revision = int64(victim.metric(t, "portcullis_sync_revision"))
	database, err := pgx.Connect(t.Context(), w.postgres.URL(w.database))
	require.NoError(t, err)
	defer database.Close(t.Context())
	require.NoError(t, database.QueryRow(t.Context(), "SELECT mark FROM changes WHERE revision = $1", record.GetReadAt().GetRevision()).Scan(&record.ReadAt.Mark))
	return record, signed
}

// With nothing else going on, the sidecar's counters show that it read each forgery and refused it.
func TestEachForgeryIsReadAndRefused(t *testing.T) {
	t.Parallel()
	w, control := standard(t)
	s := w.startSidecar("victim", control.GRPCAddress)
	for _, forgery := range forgeries {
		t.Run(forgery.name, func(t *testing.T) {
			s.expect(t, reports("alice"), permitted)
			granting := w.redis.await(t, "u:alice", `"reader"`)
			s.forgetRecords(t)
			control.enforce(t, revoke("alice", "reader"))
			forged := forgery.make(t, w, s, granting)
			w.redis.set(t, "u:alice", forged)

			refused := s.lookups(t, "l2", "refused")
			s.expect(t, reports("alice"), noGrant)
			assert.Equal(t, refused+1, s.lookups(t, "l2", "refused"))
			harness.Eventually(t, func() error {
				if w.redis.get(t, "u:alice") == forged {
					return errors.New("the forgery is still in Redis")
				}
				return nil
			})
			control.enforce(t, grant("alice", "reader"))
		})
	}
}
