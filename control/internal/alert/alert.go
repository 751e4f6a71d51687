// Package alert keeps alerts and posts them to a webhook. docs/alerts.md
// describes it for users.
package alert

import (
	"encoding/json"
	"slices"
	"time"
)

// Kind says what an alert is about. Whoever raises a kind names it.
type Kind string

// Severity says how soon someone should look.
type Severity string

// The severities, in rising order.
const (
	Low    Severity = "low"
	Medium Severity = "medium"
	High   Severity = "high"
)

var severities = []Severity{Low, Medium, High}

// Exceeds reports whether s is more severe than other.
func (s Severity) Exceeds(other Severity) bool {
	return slices.Index(severities, s) > slices.Index(severities, other)
}

// Alert is something that happened. Its texts may hold anything, at any length.
type Alert struct {
	Kind     Kind
	Severity Severity
	// Key is the same for occurrences of a kind that belong in one alert.
	Key                   string
	User, Tenant, Service string
	Summary               string
	// Details must encode as a JSON object, or be nil.
	Details any
	// At is when it happened. Zero and the future mean now.
	At time.Time
	// Count is how many occurrences this stands for, and Since the time of the
	// first. Both may be left out for one.
	Count int64
	Since time.Time
	// Urgent opens a new alert even just after the key's last was acknowledged.
	Urgent bool
	// Distinct opens an alert of its own even past the hourly limit of its kind.
	Distinct bool
}

// Entry is a stored alert.
type Entry struct {
	ID              string           `json:"id" format:"uuid"`
	Kind            Kind             `json:"kind"`
	Severity        Severity         `json:"severity" enum:"low,medium,high"`
	User            string           `json:"user,omitempty"`
	Tenant          string           `json:"tenant,omitempty"`
	Service         string           `json:"service,omitempty"`
	Summary         string           `json:"summary"`
	Details         json.RawMessage  `json:"details" doc:"An object whose keys depend on the kind"`
	Count           int64            `json:"count"`
	FirstSeen       time.Time        `json:"firstSeen"`
	LastSeen        time.Time        `json:"lastSeen"`
	OpenedAt        time.Time        `json:"openedAt"`
	Acknowledgement *Acknowledgement `json:"acknowledged,omitempty" doc:"Absent while the alert is open"`
	Delivery        *Delivery        `json:"delivery,omitempty" doc:"Of its latest message. Absent without a webhook"`
}

// Acknowledgement says who closed an alert.
type Acknowledgement struct {
	By   string    `json:"by"`
	At   time.Time `json:"at"`
	Note string    `json:"note,omitempty"`
}

// Delivery is the state of a message to the webhook.
type Delivery struct {
	State         string     `json:"state" enum:"pending,delivered,failed"`
	Attempts      int        `json:"attempts"`
	NextAttemptAt *time.Time `json:"nextAttemptAt,omitempty"`
	DeliveredAt   *time.Time `json:"deliveredAt,omitempty"`
	Error         string     `json:"error,omitempty" doc:"Why the last attempt failed"`
}
