package anomaly

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// desk is 40 requests over two hours, as ana makes them each day.
func desk(start int64) (observed []*observation) {
	for i := range int64(40) {
		observed = append(observed, &observation{
			at: start + 180*i, user: "ana", action: "GET", resource: fmt.Sprintf("/desk/%c", 'a'+i%5), network: "203.0.113.0/24", agent: "Firefox", count: 1,
		})
	}
	return observed
}

// raid is 120 requests over two minutes, strange in every way.
func raid(start int64) (observed []*observation) {
	for i := range int64(120) {
		observed = append(observed, &observation{
			at: start + i, user: "ana", action: "DELETE", resource: fmt.Sprintf("/admin/%c", 'a'+i%15), network: "198.51.100.0/24", agent: "curl", count: 1, refused: i%2 == 0,
		})
	}
	return observed
}

// settled has worked from nine for 20 days. It returns nine on the next.
func settled() (*baseline, int64) {
	b := new(baseline)
	for today := range int64(20) {
		b.take(desk(monday + today*day + 9*hour))
	}
	return b, monday + 20*day + 9*hour
}

func alerts(found []finding) bool {
	return slices.ContainsFunc(found, func(f finding) bool { return f.alerts })
}

func TestHabitScoresNothingAndARaidGivesEveryReason(t *testing.T) {
	b, now := settled()
	assert.Empty(t, b.take(desk(now)))
	assert.Zero(t, b.latest().Score)

	found := b.take(raid(now + 10*hour))
	require.Len(t, found, 1)
	assert.True(t, found[0].alerts)
	assert.Greater(t, found[0].Score.Score, 0.95)
	assert.Equal(t, `refusals: about 59 in an hour, where up to 0 is usual; `+
		`unfamiliar resources, such as "/admin/o": about 15 in an hour, where up to 0 is usual; `+
		`requests: about 118 in an hour, where up to 18 is usual; `+
		`unfamiliar actions, such as "DELETE": about 118 in an hour; `+
		`an unfamiliar client, "curl"; an unfamiliar network, 198.51.100.0/24; active at 19:01 UTC, an unusual hour`, found[0].Because())
}

func TestANewUserIsNotAnAnomaly(t *testing.T) {
	b := new(baseline)
	assert.Empty(t, b.take(append(desk(monday)[:9], raid(monday + hour)[:40]...)))
	assert.True(t, b.isNew())
	assert.Zero(t, b.latest().Score)
	assert.False(t, alerts(b.take(raid(monday+hour+60))), "more of what they began with")
	assert.False(t, b.isNew())
}

func TestAShortHistoryStillCatchesTheFlagrant(t *testing.T) {
	b := new(baseline)
	b.take(append(desk(monday), desk(monday)...))
	assert.True(t, alerts(b.take(raid(monday+2*hour))))
}

func TestAnIntruderCannotTrainTheBaselineInHours(t *testing.T) {
	b, now := settled()
	start, raised := now+10*hour, 0 // Midnight comes halfway.
	for at := start; at < start+11*hour; at += 600 {
		if alerts(b.take(raid(at))) {
			raised++
		}
		require.Greater(t, b.latest().Score, 0.95, "after %d seconds", at-start)
	}
	assert.Equal(t, 11, raised, "one an hour")
}

func TestAChangeOfHabitStopsAlerting(t *testing.T) {
	b, now := settled()
	var scores []float64
	for today := range int64(4) {
		b.take(raid(now + today*day + 10*hour))
		scores = append(scores, b.latest().Score)
	}
	assert.Greater(t, scores[0], threshold)
	assert.IsDecreasing(t, scores)
	assert.Less(t, scores[3], 0.01)
}

func TestHabitsFadeWithUseOfOthersAndNotWithAbsence(t *testing.T) {
	b, now := settled()
	assert.Empty(t, b.take(desk(now+100*day)))
	for today := range int64(140) {
		b.take(raid(now + (101+today)*day)[:1])
	}
	b.take(desk(now + 241*day)[:1])
	assert.Contains(t, b.latest().Because(), "203.0.113.0/24")
}

func TestAScanNeitherGrowsNorFlushesABaseline(t *testing.T) {
	b, now := settled()
	for i := range int64(5000) {
		label := fmt.Sprintf("%0*d", maxLabel, i)
		b.take([]*observation{{at: now + i, action: label[maxLabel-maxWord:], resource: label, network: fmt.Sprintf("%d.0.0.0/24", i), agent: label, count: 1}})
	}
	assert.Less(t, len(encodeBaseline(b)), 12<<10)
	assert.Empty(t, b.take(desk(now+day)))

	for today := range int64(3) {
		b.take(raid(now + (2+today)*day))
	}
	assert.Zero(t, b.resources.strangenessOfKin("/admin/o"), "a full set still learns")
}

func TestLateRecords(t *testing.T) {
	b, now := settled()
	b.take(desk(now + 10*day))
	for today := range int64(10) {
		backlog := desk(now + today*day)
		slices.Reverse(backlog)
		assert.Empty(t, b.take(backlog), "ten days of backlog are no burst")
	}
	found := b.take(raid(now + 2*day))
	require.True(t, alerts(found), "what comes late is still scored")
	assert.Equal(t, timeOf(now+2*day+119), found[0].At)
	assert.Zero(t, b.latest().Score)
}

func TestTalliesCountTowardsTheRate(t *testing.T) {
	b, now := settled()
	found := b.take([]*observation{{at: now, user: "ana", action: "GET", count: 5000}})
	require.True(t, alerts(found))
	assert.Equal(t, "requests: about 5000 in an hour, where up to 18 is usual", found[0].Because())
}
