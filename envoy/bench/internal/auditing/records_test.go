package auditing

import (
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/proto"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/envoy/bench/internal/workload"
)

func TestStampKeepsTheTemplateAndPutsTheTimeInTheID(t *testing.T) {
	template, err := proto.Marshal(&syncv1.Decision{User: "ann"})
	require.NoError(t, err)
	at := time.Date(2026, 3, 1, 9, 30, 0, 12_345_000, time.UTC)
	stamped, err := stamp(template, at)
	require.NoError(t, err)

	var record syncv1.Decision
	require.NoError(t, proto.Unmarshal(stamped, &record))
	assert.Equal(t, "ann", record.GetUser())
	assert.Equal(t, at.UnixMicro(), record.GetTime())
	id := uuid.UUID(record.GetId())
	assert.EqualValues(t, 7, id.Version())
	assert.Equal(t, at.Truncate(time.Millisecond), time.Unix(id.Time().UnixTime()).UTC())
}

func TestCountFollowsTheRecordsRoundTheRequests(t *testing.T) {
	for records, want := range map[int]int{1: 0, 2: 1, 3: 1, 4: 1, 5: 2, 9: 3} {
		b := &bench{Options: Options{Records: records}, workload: &workload.Workload{Requests: make([]workload.Request, 3)}}
		assert.Equal(t, want, b.count(func(request int) bool { return request == 1 }), "of %d records", records)
	}
}
