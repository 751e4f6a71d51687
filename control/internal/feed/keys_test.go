package feed

import (
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/proto"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/pgtest"
	"github.com/portcullis-authz/portcullis/control/internal/store"
)

func TestRotateAndRetire(t *testing.T) {
	t.Parallel()
	url := pgtest.URL(t)
	r, other := startReplica(t, url), startReplica(t, url)
	s := other.follow(&syncv1.Hello{})
	keys, err := r.Keys(t.Context())
	require.NoError(t, err)
	first := keys[0]
	assert.Equal(t, first.PublicKey, syncv1.FormatPublicKey(s.keys[0]))
	_, err = r.RetireKey(t.Context(), admin, first.ID)
	assert.ErrorIs(t, err, ErrLastKey)
	_, err = r.RetireKey(t.Context(), admin, "no\x00such\xff")
	assert.ErrorIs(t, err, ErrUnknownKey)

	second, position, err := r.RotateKey(t.Context(), admin)
	require.NoError(t, err)
	assert.False(t, s.reach(position).Changes[0].AllKeys)
	assert.Equal(t, second.PublicKey, syncv1.FormatPublicKey(s.keys[0]))
	other.lookUpOne("u:ann", s.keys[:1])
	keys, err = other.Keys(t.Context())
	require.NoError(t, err)
	first.SignsRecords = false
	assert.Equal(t, []SigningKey{second, first}, keys)

	position, err = r.RetireKey(t.Context(), admin, first.ID)
	require.NoError(t, err)
	assert.True(t, s.reach(position).Changes[0].AllKeys)
	assert.Len(t, s.keys, 1)
	heartbeat, err := s.stream.Recv()
	require.NoError(t, err)
	assert.Len(t, heartbeat.Update.Signatures, 1)
	assert.Equal(t, 2, count(t, r.pool, "admin_log WHERE kind = 'signing-key' AND actor = 'admin'"))
	assert.Zero(t, count(t, r.pool, `admin_log, signing_keys WHERE strpos(concat(before, after), encode(seed, 'base64')) > 0`))

	for range syncv1.MaxKeys - 1 {
		_, _, err = r.RotateKey(t.Context(), admin)
		require.NoError(t, err)
	}
	_, _, err = r.RotateKey(t.Context(), admin)
	assert.ErrorIs(t, err, ErrTooManyKeys)
	assert.Len(t, other.follow(&syncv1.Hello{}).keys, syncv1.MaxKeys)
}

func TestUpdateThatReplacesEveryKeyStillVerifies(t *testing.T) {
	t.Parallel()
	r := startReplica(t, pgtest.URL(t))
	s := r.follow(&syncv1.Hello{})
	old := s.keys[0]
	update := s.reach(r.write(func(tx *store.Tx) error {
		if _, err := tx.Exec(t.Context(), `DELETE FROM signing_keys`); err != nil {
			return err
		}
		_, err := addKey(t.Context(), tx)
		return err
	}))
	assert.False(t, update.Full)
	assert.NotContains(t, s.keys, old)
}

func TestRecordIsSignedByTheNewestKeyAtItsOwnPosition(t *testing.T) {
	t.Parallel()
	url := pgtest.URL(t)
	writer, r := startReplica(t, url), startReplica(t, url)
	signerAt := map[int64][]byte{writer.position().Revision: r.follow(&syncv1.Hello{}).keys[0]}
	var records []*syncv1.Signed
	var reading sync.WaitGroup
	done := make(chan struct{})
	reading.Go(func() {
		for {
			select {
			case <-done:
				return
			default:
			}
			// A look-up may give up while the key changes this fast.
			if response, err := r.client.Lookup(t.Context(), &syncv1.LookupRequest{Keys: []string{"u:ann"}}); err == nil {
				records = append(records, response.Records[0])
			}
		}
	})
	for range 30 {
		key, position, err := writer.RotateKey(t.Context(), admin)
		require.NoError(t, err)
		public, err := syncv1.ParsePublicKey(key.PublicKey)
		require.NoError(t, err)
		signerAt[position.Revision] = public
		keys, err := writer.Keys(t.Context())
		require.NoError(t, err)
		position, err = writer.RetireKey(t.Context(), admin, keys[1].ID)
		require.NoError(t, err)
		signerAt[position.Revision] = public
	}
	close(done)
	reading.Wait()
	require.NotEmpty(t, records)
	for _, signed := range records {
		var record syncv1.Record
		require.NoError(t, proto.Unmarshal(signed.Payload, &record))
		require.NoError(t, signed.Open(&record, [][]byte{signerAt[record.ReadAt.Revision]}), "at revision %d", record.ReadAt.Revision)
	}
}
