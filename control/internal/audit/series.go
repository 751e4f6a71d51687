package audit

import (
	"time"
)

const (
	stepLive   = "5s"
	stepMinute = "minute"
	stepHour   = "hour"
	stepDay    = "day"

	liveStride      = 5 * time.Second
	maxLivePeriod   = time.Hour
	maxHourlyPeriod = 100 * day
	maxPeriod       = 800 * day
	// leeway admits a period of just a limit's length, which has grown a little since its caller read the clock.
	leeway = time.Minute
)

// series counts a period step by step.
type series struct {
	period
	step string
	zone *time.Location
	// counts is by the step's start, in seconds.
	counts map[int64]counts
}

func planSeries(filter *Filter, step, zoneName string, now time.Time) (*series, error) {
	zone, err := time.LoadLocation(zoneName)
	if err != nil || zone == time.Local {
		return nil, invalid("timeZone", "expected a name such as Europe/Berlin, found %.60q", zoneName)
	}
	if filter.Until.IsZero() {
		if filter.Since.After(now) {
			return nil, invalid("since", "is in the future")
		}
		filter.Until = now
	}
	if filter.Since.IsZero() {
		filter.Since = filter.Until.Add(-day)
	}
	if err := filter.validate(); err != nil {
		return nil, err
	}
	length, hasMinutes := filter.Until.Sub(filter.Since)-leeway, hasMinutesAt(filter.Since, now)
	switch {
	case filter.Since.Unix() < 0 || filter.Until.After(endOfTime):
		return nil, invalid("since", "the period must lie between the years 1970 and 9998")
	case length > maxPeriod:
		return nil, invalid("since", "the period is longer than the limit of %d days", maxPeriod/day)
	case step == stepLive && length > maxLivePeriod:
		return nil, invalid("step", "a series by 5 seconds covers at most an hour")
	case step == stepLive:
		return &series{period{filter.Since.Truncate(liveStride).UTC(), roundUp(filter.Until, liveStride).UTC()}, step, zone, map[int64]counts{}}, nil
	case step == stepMinute && (!hasMinutes || length > minuteRetention):
		return nil, invalid("step", "counts by the minute cover only the last %d hours", minuteRetention/time.Hour)
	case step == stepHour && length > maxHourlyPeriod:
		return nil, invalid("step", "a series by the hour covers at most %d days", maxHourlyPeriod/day)
	case step != "":
	case hasMinutes && length < 6*time.Hour:
		step = stepMinute
	case length < 15*day-leeway:
		step = stepHour
	default:
		step = stepDay
	}
	return &series{periodOf(filter, now), step, zone, map[int64]counts{}}, nil
}

func hasMinutesAt(t, now time.Time) bool { return !t.Before(now.Add(-minuteRetention - leeway)) }

// stepAt returns the start of the step that holds a time.
func (s *series) stepAt(t time.Time) time.Time {
	switch s.step {
	case stepLive:
		return t.Truncate(liveStride)
	case stepMinute:
		return t.Truncate(time.Minute)
	case stepHour:
		return t.Truncate(time.Hour)
	}
	year, month, date := t.In(s.zone).Date()
	start := time.Date(year, month, date, 0, 0, 0, 0, s.zone)
	if start.Day() != date { // The clocks skipped midnight.
		_, start = start.ZoneBounds()
	}
	return start
}

func (s *series) add(start time.Time, c counts) {
	key := s.stepAt(start).Unix()
	c.add(s.counts[key])
	s.counts[key] = c
}

// points has zeros for quiet steps. It walks by the hour at most, since days differ in length.
func (s *series) points() []Point {
	points, stride := []Point{}, time.Hour
	switch s.step {
	case stepLive:
		stride = liveStride
	case stepMinute:
		stride = time.Minute
	}
	for at := s.since; at.Before(s.until); at = at.Truncate(stride).Add(stride) {
		points = s.withPointAt(points, at)
	}
	if s.since.Before(s.until) {
		points = s.withPointAt(points, s.until.Add(-time.Second))
	}
	return points
}

func (s *series) withPointAt(points []Point, at time.Time) []Point {
	start := s.stepAt(at).UTC()
	if len(points) > 0 && points[len(points)-1].Time.Equal(start) {
		return points
	}
	c := s.counts[start.Unix()]
	totals := c.totals()
	return append(points, Point{start, totals.Permits, totals.Refusals, micros(totals.MeanDuration)})
}
