package anomaly

import (
	"cmp"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
)

var (
	simulatedSeeds = flag.String("seeds", "", "report on simulated traffic from these seeds, as FIRST-LAST")
	simulatedShare = flag.Float64("sample-permits", 1, "the share of permits that the simulated sidecars keep")
)

const simulatedDays = 90

// results are by the name of a life or an attack.
type results map[string]*result

type result struct {
	// tried and alerted count a life's days of activity, or attacks.
	tried, alerted int
	// delays are the requests that each detected attack made until its alert.
	delays []int
}

func (r results) of(name string) *result {
	if r[name] == nil {
		r[name] = new(result)
	}
	return r[name]
}

// simulate runs so many users of each life undisturbed, and so many victims of each attack, drawn from every life in turn.
func (r results) simulate(t *testing.T, seed uint64, users, victims int, share float64) {
	random := rand.New(rand.NewPCG(seed, 0))
	for _, l := range lives {
		for range users {
			p, event := newPerson(random), 35+random.IntN(40)
			for today := range simulatedDays {
				l.live(p, today, event)
			}
			active, alerted := map[int64]bool{}, map[int64]bool{}
			p.send(t, share, func(d *syncv1.Decision, alerts bool) {
				if active[d.Time/1e6/day] = true; alerts {
					alerted[d.Time/1e6/day] = true
				}
			})
			for _, name := range []string{l.name, "all"} {
				r.of(name).tried += len(active)
				r.of(name).alerted += len(alerted)
			}
		}
	}
	for _, a := range attacks {
		for i := range victims {
			r.of(a.name).add(a.try(t, newPerson(random), lives[i%len(lives)], share))
		}
	}
}

func (r *result) add(delay int, detected bool) {
	if r.tried++; detected {
		r.alerted, r.delays = r.alerted+1, append(r.delays, delay)
	}
}

// try counts as detection only an alert on one of the attack's own requests.
func (a attack) try(t *testing.T, p *person, l life, share float64) (delay int, detected bool) {
	struck := 7*p.between(5, 8) + p.IntN(5)
	event := p.between(22, struck-1)
	for today := range struck + 10 {
		l.live(p, today, event)
		if benign := len(p.traffic); today == struck {
			a.strike(p, monday+int64(today)*day+p.starts)
			for _, d := range p.traffic[benign:] {
				d.RequestId = "attack"
			}
		}
	}
	p.send(t, share, func(d *syncv1.Decision, alerts bool) {
		if d.RequestId == "attack" && !detected {
			delay, detected = delay+1, alerts
		}
	})
	return delay, detected
}

// send takes a person's traffic through a sidecar's sampling, the detector and the stored format.
func (p *person) send(t *testing.T, share float64, scored func(d *syncv1.Decision, alerts bool)) {
	slices.SortStableFunc(p.traffic, func(a, b *syncv1.Decision) int { return cmp.Compare(a.Time, b.Time) })
	b, watchedUntil := new(baseline), int64(0)
	for i, o := range observe(p.traffic, nil, time.Unix(monday+365*day, 0)) {
		if o.at/day > b.present.clock/day {
			var err error
			b, err = decodeBaseline(encodeBaseline(b))
			require.NoError(t, err)
		}
		if share < 1 && !o.refused && o.at > watchedUntil && !p.chance(share) {
			o.at, o.resource, o.network, o.agent = o.at-o.at%60, "", "", ""
		}
		found := b.take([]*observation{&o})
		alerts := len(found) > 0 && found[0].alerts
		if alerts {
			watchedUntil = o.at + day
		}
		scored(p.traffic[i], alerts)
	}
}

func (r results) String() string {
	var out strings.Builder
	out.WriteString("| Attack | Detected | Missed | Median requests until the alert |\n|---|---|---|---|\n")
	for _, a := range attacks {
		got, delay := r.of(a.name), "-"
		if slices.Sort(got.delays); got.alerted > 0 {
			delay = fmt.Sprint(got.delays[got.alerted/2])
		}
		fmt.Fprintf(&out, "| %s | %.0f%% | %d of %d | %s |\n", a.name, 100*got.share(), got.tried-got.alerted, got.tried, delay)
	}
	out.WriteString("\n| Benign life | Active user-days | With a false alert | Per user-day |\n|---|---|---|---|\n")
	for _, l := range append(slices.Clone(lives), life{name: "all"}) {
		got := r.of(l.name)
		fmt.Fprintf(&out, "| %s | %d | %d | %.4f |\n", l.name, got.tried, got.alerted, got.share())
	}
	return out.String()
}

func (r *result) share() float64 { return float64(r.alerted) / float64(r.tried) }

// With -seeds, this prints the tables of docs/anomalies.md. Without, it guards them on a small sample.
func TestSimulatedTraffic(t *testing.T) {
	t.Parallel()
	r := results{}
	if *simulatedSeeds == "" {
		r.simulate(t, 1, 1, 3, 1)
		for i, least := range []int{3, 3, 1, 1, 1} {
			assert.GreaterOrEqual(t, r[attacks[i].name].alerted, least, attacks[i].name)
		}
		assert.Zero(t, r["all"].alerted, "false alerts in %d user-days", r["all"].tried)
		return
	}
	var first, last uint64
	_, err := fmt.Sscanf(*simulatedSeeds, "%d-%d", &first, &last)
	require.NoError(t, err, "-seeds takes FIRST-LAST")
	for seed := first; seed <= last; seed++ {
		r.simulate(t, seed, 20, 2*len(lives), *simulatedShare)
	}
	fmt.Print(r)
	assert.Less(t, r["all"].share(), 0.005)
}
