package cli

import (
	"errors"
	"strconv"
	"strings"
	"time"
)

// momentFlag takes a time, or how long ago it was.
type momentFlag struct{ time.Time }

func (*momentFlag) Type() string { return "time" }

func (m *momentFlag) String() string {
	if m.IsZero() {
		return ""
	}
	return m.UTC().Format(time.RFC3339Nano)
}

func (m *momentFlag) Set(text string) (err error) {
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
