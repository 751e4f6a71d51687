package cli

import (
	"errors"
	"strconv"
	"strings"
	"time"
)

// replayMoment is a flag that takes a time, or how long ago it was.
type replayMoment struct{ time.Time }

func (*replayMoment) Type() string { return "time" }

func (m *replayMoment) String() string {
	if m.IsZero() {
		return ""
	}
	return m.UTC().Format(time.RFC3339Nano)
}

func (m *replayMoment) Set(text string) (err error) {
	if m.Time, err = time.Parse(time.RFC3339, text); err == nil {
		return nil
	}
	ago, err := time.ParseDuration(text)
	if days, dayErr := strconv.ParseUint(strings.TrimSuffix(text, "d"), 10, 16); dayErr == nil && strings.HasSuffix(text, "d") {
		ago, err = time.Duration(days)*24*time.Hour, nil
	}
	if err != nil || ago < 0 {
		return errors.New("expected a time such as 2027-02-01T09:00:00Z, or how long ago, such as 90m or 7d")
	}
	m.Time = time.Now().Add(-ago)
	return nil
}
