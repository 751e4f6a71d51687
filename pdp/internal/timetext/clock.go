package timetext

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
)

const minutesInDay = 24 * 60

// clocks spells every minute from 00:00 to 24:00, so that ClockOf need not allocate.
var clocks = func() (all [minutesInDay + 1]string) {
	for minute := range all {
		all[minute] = fmt.Sprintf("%02d:%02d", minute/60, minute%60)
	}
	return all
}()

var weekdays = [...]string{"SUNDAY", "MONDAY", "TUESDAY", "WEDNESDAY", "THURSDAY", "FRIDAY", "SATURDAY"}

// Clocks lists what ClockOf can return.
func Clocks() []string { return clocks[:minutesInDay] }

// Weekdays lists what WeekdayOf can return.
func Weekdays() []string { return weekdays[:] }

// ClockOf returns "HH:MM" in the instant's own zone.
func ClockOf(instant time.Time) string {
	hour, minute, _ := instant.Clock()
	return clocks[hour*60+minute]
}

// WeekdayOf returns the day's name in capitals.
func WeekdayOf(instant time.Time) string { return weekdays[instant.Weekday()] }

var clockForm = regexp.MustCompile(`(?i)^(\d\d?):([0-5]\d)(?::00)?(?: ?([AP])M)?$`)

// Clock turns 9:00, 09:00:00 or 9:00 AM into "09:00". "24:00" ends the day.
func Clock(text string) (string, bool) {
	parts := clockForm.FindStringSubmatch(strings.TrimSpace(text))
	if parts == nil {
		return "", false
	}
	hour, _ := strconv.Atoi(parts[1])
	minute, _ := strconv.Atoi(parts[2])
	if half := strings.ToUpper(parts[3]); half != "" {
		if hour < 1 || hour > 12 {
			return "", false
		}
		if hour %= 12; half == "P" {
			hour += 12
		}
	}
	if minute += hour * 60; minute > minutesInDay {
		return "", false
	}
	return clocks[minute], true
}

// Weekday turns Saturday or sat into "SATURDAY".
func Weekday(text string) (string, bool) {
	text = strings.TrimSpace(text)
	for _, day := range weekdays {
		if strings.EqualFold(text, day) || strings.EqualFold(text, day[:3]) {
			return day, true
		}
	}
	return "", false
}
