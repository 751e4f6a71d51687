package anomaly

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/portcullis-authz/portcullis/control/internal/store"
)

// Profile shows a user's baseline. It spans their tenants.
type Profile struct {
	User       string    `json:"user"`
	New        bool      `json:"new" doc:"Too little is known of the user to score them"`
	FirstSeen  time.Time `json:"firstSeen"`
	Confidence float64   `json:"confidence" doc:"The share of its points that evidence counts for. It grows with the days of activity"`
	Latest     Score     `json:"latest"`
	Usual      Usual     `json:"usual"`
	Hours      []int     `json:"hours" nullable:"false" doc:"The familiar hours of the day, in UTC"`
	Resources  []Habit   `json:"resources" nullable:"false"`
	Actions    []Habit   `json:"actions" nullable:"false"`
	Networks   []Habit   `json:"networks" nullable:"false"`
	Agents     []Habit   `json:"agents" nullable:"false"`
}

// Usual is how much of each thing a user's busy hour holds.
type Usual struct {
	Requests            float64 `json:"requests"`
	Refusals            float64 `json:"refusals"`
	UnfamiliarResources float64 `json:"unfamiliarResources"`
}

// Habit is something that a user has used.
type Habit struct {
	Name      string    `json:"name"`
	Familiar  bool      `json:"familiar"`
	Weight    float64   `json:"weight" doc:"A fading count of the visits after the first"`
	LastVisit time.Time `json:"lastVisit" doc:"When it began. A visit lasts 12 hours"`
}

// Profile returns store.ErrNotFound for a user with no baseline.
func (d *Detector) Profile(ctx context.Context, user string) (Profile, error) {
	var state []byte
	err := d.pool.QueryRow(ctx, `SELECT state FROM baselines WHERE username = $1`, user).Scan(&state)
	switch missing := errors.Is(err, pgx.ErrNoRows); {
	case missing && !d.enabled:
		return Profile{}, fmt.Errorf("%w: %.255q has no baseline, and anomalies.enabled is off", store.ErrNotFound, user)
	case missing:
		return Profile{}, fmt.Errorf("%w: %.255q has no baseline, because no traffic under that name has been scored", store.ErrNotFound, user)
	case err != nil:
		return Profile{}, err
	}
	b, err := decodeBaseline(state)
	if err != nil {
		return Profile{}, fmt.Errorf("%w: the baseline of %.255q cannot be read: %w", store.ErrConflict, user, err)
	}
	profile := Profile{
		User: user, New: b.isNew(), FirstSeen: timeOf(b.firstSeen), Confidence: round(b.confidence(), 100),
		Latest: b.latest(),
		Usual:  Usual{math.Round(b.usual.requests), math.Round(b.usual.refusals), math.Round(b.usual.resources)},
		Hours:  []int{}, Resources: b.resources.show(), Actions: b.actions.show(), Networks: b.networks.show(), Agents: b.agents.show(),
	}
	for i := range b.hours {
		if b.hours[i].strangeness() == 0 {
			profile.Hours = append(profile.Hours, i)
		}
	}
	return profile, nil
}

// show puts the most familiar first.
func (h habits) show() []Habit {
	shown := make([]Habit, len(h))
	for i, one := range h {
		shown[i] = Habit{one.label, one.strangeness() == 0, round(one.weight, 10), timeOf(one.visited)}
	}
	slices.SortFunc(shown, func(a, b Habit) int { return cmp.Or(cmp.Compare(b.Weight, a.Weight), cmp.Compare(a.Name, b.Name)) })
	return shown
}
