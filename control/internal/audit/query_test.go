package audit_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/audit"
	"github.com/portcullis-authz/portcullis/control/internal/audit/audittest"
)

func (l *ledger) tail(filter audit.Filter, cursor string) (users []string, news audit.News) {
	l.t.Helper()
	news, err := l.Tail(l.t.Context(), filter, cursor)
	require.NoError(l.t, err)
	for _, arrival := range news.Arrivals {
		users = append(users, arrival.User)
	}
	return users, news
}

func TestTheListAndTheTailFilterAlike(t *testing.T) {
	l, edge := newLedger(t), time.Now().Add(-time.Minute).Truncate(time.Second)
	audittest.Deliver(t, l.Trail,
		&syncv1.Decision{User: "a", Service: "s", Resource: "/x_1", Action: "GET", Role: "r", BreakGlass: true, Time: edge.UnixMicro() + 1,
			Shadow: []*syncv1.ShadowResult{{Policy: "agrees", Decision: "PERMIT"}, {Policy: "differs", Decision: "INDETERMINATE"}}},
		&syncv1.Decision{User: "b", Service: "s", Tenant: "t", Resource: "/xy1", Decision: "DENY", Code: "c", Policy: "p", ApprovalId: "i", Time: edge.UnixMicro()},
		&syncv1.Decision{User: "c", Resource: `/x%\`, Decision: "INDETERMINATE", RequestId: "' OR true --", Time: edge.UnixMicro() - 1})
	for filter, want := range map[audit.Filter]string{
		{}: "abc", {User: "a"}: "a", {User: "A"}: "", {Service: "s"}: "ab", {Tenant: "t"}: "b", {User: "b", Service: "s", Tenant: "t"}: "b",
		{User: "a", Tenant: "t"}: "", {Action: "GET"}: "a", {Role: "r"}: "a", {Policy: "p"}: "b", {Code: "c"}: "b", {RequestID: "' OR true --"}: "c",
		{Resource: "/x"}: "", {Resource: "/xy1"}: "b", {ResourcePrefix: "/x"}: "abc", {ResourcePrefix: "/x_"}: "a", {ResourcePrefix: `/x%\`}: "c",
		{ResourcePrefix: "x"}: "", {Decision: "PERMIT"}: "a", {Decision: "DENY"}: "b", {Decision: audit.Refused}: "bc",
		{Since: edge}: "ab", {Until: edge}: "c", {Origin: audit.OriginEvaluate}: "", {BreakGlass: true}: "a", {ApprovalID: "i"}: "b",
		{ShadowDiffers: "differs"}: "a", {ShadowDiffers: "agrees"}: "",
	} {
		assert.Equal(t, want, strings.Join(usersOf(l.list(filter)), ""), "list %+v", filter)
		tailed, _ := l.tail(filter, "0")
		assert.Equal(t, want, strings.Join(tailed, ""), "tail %+v", filter)
	}
}

func TestPagesMissNothingAmongEqualTimes(t *testing.T) {
	l, times := newLedger(t), []int64{ago(0), ago(2 * day), 5}
	var decisions []*syncv1.Decision
	for i := range 2100 {
		decisions = append(decisions, &syncv1.Decision{User: fmt.Sprint(i), Time: times[i%3]})
	}
	audittest.Deliver(t, l.Trail, decisions...)

	var listed, exported []audit.Record
	for cursor := ""; listed == nil || cursor != ""; {
		page, err := l.List(t.Context(), audit.Filter{}, cursor, 525)
		require.NoError(t, err)
		require.NotEmpty(t, page.Items)
		listed, cursor = append(listed, page.Items...), page.Next
	}
	assert.True(t, slices.IsSortedFunc(listed, func(a, b audit.Record) int { return b.Time.Compare(a.Time) }))
	assert.Len(t, slices.Compact(slices.Sorted(slices.Values(usersOf(listed)))), 2100)
	for limit, want := range map[int]int{0: 2100, 1001: 1001, 2000: 2000, 5000: 2100} {
		exported = nil
		require.NoError(t, l.Export(t.Context(), audit.Filter{}, limit, func(r audit.Record) error { exported = append(exported, r); return nil }))
		assert.Equal(t, usersOf(listed[:want]), usersOf(exported))
	}
	enough := errors.New("enough")
	assert.ErrorIs(t, l.Scan(t.Context(), audit.Filter{}, 0, func(*syncv1.Decision) error { return enough }), enough)
}

func TestTheTailResumesAndCountsWhatItMissed(t *testing.T) {
	l := newLedger(t)
	other := replicaOn(t, l.pool)
	audittest.Deliver(t, l.Trail, by("before")...)
	users, start := l.tail(audit.Filter{}, "")
	assert.Empty(t, users)

	audittest.Lose(t, other.Trail, 3)
	audittest.Deliver(t, other.Trail, &syncv1.Decision{User: "a"}, &syncv1.Decision{User: "late", Time: ago(day)}, &syncv1.Decision{User: "b"})
	users, news := l.tail(audit.Filter{}, start.Cursor)
	assert.Equal(t, []string{"a", "late", "b"}, users)
	users, _ = l.tail(audit.Filter{}, news.Arrivals[0].Cursor)
	assert.Equal(t, []string{"late", "b"}, users)
	users, ahead := l.tail(audit.Filter{}, "9000")
	assert.Empty(t, users)
	assert.Equal(t, news.Cursor, ahead.Cursor)

	audittest.Send(t, l.Trail, audittest.Batch(t, uuid.NewString(), 0, by("c")...))
	l.exec(`UPDATE audit_inbox SET received_at = now() - interval '1 hour'`)
	require.NoError(t, l.Digest(t.Context()))
	users, news = l.tail(audit.Filter{}, start.Cursor)
	assert.Equal(t, []string{"c"}, users)
	assert.EqualValues(t, 3, news.Skipped)
	assert.Equal(t, 1, l.number(`SELECT count(*) FROM audit_inbox`))
}
