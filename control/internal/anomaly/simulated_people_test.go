package anomaly

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
)

// monday is the simulation's first day, 5 January 2026.
const monday int64 = 1767571200

type route struct{ service, action, path string }

// catalogue has 480 routes. Those of the wiki end in a title, which looks like no id.
var catalogue = func() (routes []route) {
	for _, service := range strings.Fields("billing crm hr stock support sales legal ops") {
		for i, noun := range strings.Fields("orders people invoices reports files notes tasks teams contracts events") {
			base, change := "/api/v1/"+noun, []string{"PUT", "PATCH", "DELETE"}[i%3]
			routes = append(routes, route{service, "GET", base}, route{service, "GET", base + "/{id}"}, route{service, "GET", base + "/{id}/history"},
				route{service, "POST", base + "/{id}/comments"}, route{service, change, base + "/{id}/owner"}, route{service, "GET", "/wiki/" + noun + "-guide/{title}"})
		}
	}
	return routes
}()

type origin struct{ address, agent string }

// person makes one user's traffic.
type person struct {
	*rand.Rand
	routes              []route
	office, home, phone origin
	// volume is the median of a day's requests, and starts the working day's start in UTC.
	volume  float64
	starts  int64
	traffic []*syncv1.Decision
}

func newPerson(random *rand.Rand) *person {
	p := &person{Rand: random}
	p.office = origin{p.anyAddress(), p.anyBrowser()}
	p.home = origin{p.anyAddress(), p.office.agent}
	p.phone = origin{agent: "Mozilla/5.0 (iPhone; CPU iPhone OS 17_{v} like Mac OS X) Version/17.{v} Mobile/15E148 Safari/604.1"}
	p.routes, p.volume, p.starts = p.job(), p.around(70, 0.7), int64(p.IntN(24))*hour
	return p
}

func (p *person) between(low, high int) int { return low + p.IntN(high-low+1) }
func (p *person) chance(share float64) bool { return p.Float64() < share }
func (p *person) within(span int64) int64   { return p.Int64N(span) }

func (p *person) around(median, spread float64) float64 {
	return median * math.Exp(spread*p.NormFloat64())
}

func (p *person) anyAddress() string {
	return fmt.Sprintf("%d.%d.%d.%d", p.between(11, 200), p.IntN(256), p.IntN(256), p.IntN(256))
}

func (p *person) nearby(address string) string {
	return fmt.Sprintf("%s%d.%d", providerOf(address), p.IntN(256), p.IntN(256))
}

// anyBrowser has six to choose from, so an intruder sometimes has the victim's.
func (p *person) anyBrowser() string {
	systems := []string{"Windows NT 10.0; Win64; x64", "Macintosh; Intel Mac OS X 10_15_7", "X11; Linux x86_64"}
	browsers := []string{"AppleWebKit/537.36 (KHTML, like Gecko) Chrome/{v}.0.0.0 Safari/537.36", "Gecko/20100101 Firefox/{v}.0"}
	return "Mozilla/5.0 (" + systems[p.IntN(3)] + ") " + browsers[p.IntN(2)]
}

func (p *person) anyRoutes(count int) (routes []route) {
	for range count {
		routes = append(routes, catalogue[p.IntN(len(catalogue))])
	}
	return routes
}

func (p *person) job() []route { return p.anyRoutes(p.between(6, 40)) }

// burst sends requests over a span. The first routes are much the likeliest.
func (p *person) burst(at, span int64, count int, from origin, routes []route, refusedShare float64) {
	agent := strings.ReplaceAll(from.agent, "{v}", fmt.Sprint(120+(at-monday)/(14*day)))
	for range count {
		r := routes[int(math.Pow(float64(len(routes)+1), p.Float64()))-1]
		path := strings.Replace(r.path, "{id}", fmt.Sprint(p.IntN(1e6)), 1)
		if strings.HasSuffix(path, "{title}") {
			title := int(math.Pow(400, p.Float64()))
			path = strings.TrimSuffix(path, "{title}") + string([]rune{'a' + rune(title%20), 'a' + rune(title/20)}) + "-page"
		}
		d := &syncv1.Decision{
			Time: (at + p.within(span)) * 1e6, User: "someone", Service: r.service, Action: r.action, Resource: path,
			ClientAddress: from.address, UserAgent: agent, Decision: "PERMIT",
		}
		if p.chance(refusedShare) {
			d.Decision = "DENY"
		}
		p.traffic = append(p.traffic, d)
	}
}

// work is a day at a desk, with the untidiness of a real one.
func (p *person) work(start int64, from origin, load float64) {
	sittings, total := p.between(2, 6), load*p.around(p.volume, 0.5)
	for range sittings {
		p.burst(start+p.within(8*hour), hour, 1+int(p.around(total/float64(sittings), 0.5)), from, p.routes, 0.01)
	}
	if p.chance(0.15) { // A colleague's link.
		p.burst(start+p.within(8*hour), hour/6, p.between(2, 12), from, p.anyRoutes(p.between(1, 5)), 0.3)
	}
	if p.chance(0.01) { // A stale page that retries.
		p.burst(start+p.within(8*hour), hour/6, p.between(10, 80), from, p.routes[:1], 1)
	}
	if p.chance(0.08) { // A look from the phone, on some carrier's network.
		p.burst(start+p.within(15*hour), hour/6, p.between(3, 15), origin{p.anyAddress(), p.phone.agent}, p.routes, 0.01)
	}
	if p.chance(0.04) { // A late night.
		p.burst(start+11*hour+p.within(5*hour), hour, int(total/3), p.home, p.routes, 0.01)
	}
}

// ordinary works at the office or at home, and seldom at weekends.
func (p *person) ordinary(today int, load float64) {
	if p.chance(0.1) {
		p.home.address = p.nearby(p.home.address)
	}
	switch start := monday + int64(today)*day + p.starts; {
	case today%7 >= 5 && !p.chance(0.05):
	case p.chance(0.3):
		p.work(start, p.home, load)
	default:
		p.work(start, p.office, load)
	}
}

// life gives a person a day's traffic. Whatever changes does so on the day of the event.
type life struct {
	name string
	live func(p *person, today, event int)
}

var lives = []life{
	{"office work", func(p *person, today, _ int) { p.ordinary(today, 1) }},
	{"newcomer", func(p *person, today, event int) {
		if today >= event {
			p.ordinary(today, 1)
		}
		if today >= event && today < event+5 && today%7 < 5 { // Looking around, before all access is granted.
			p.burst(monday+int64(today)*day+p.starts+p.within(6*hour), 2*hour, p.between(10, 50), p.office, p.anyRoutes(15), 0.3)
		}
	}},
	{"travel", func(p *person, today, event int) {
		if today < event || today >= event+6 {
			p.ordinary(today, 1)
			return
		}
		zone := int64(event%17-8) * hour
		p.work(monday+int64(today)*day+p.starts+zone, origin{p.anyAddress(), p.office.agent}, 0.7)
	}},
	{"new laptop", func(p *person, today, event int) {
		for old := p.office.agent; today == event && p.office.agent == old; {
			p.office.agent = p.anyBrowser()
			p.home.agent = p.office.agent
		}
		p.ordinary(today, 1)
	}},
	{"shift work", func(p *person, today, _ int) {
		if today%6 < 4 {
			p.work(monday+int64(today)*day+p.starts+int64(today/18%3)*8*hour, p.office, 1)
		}
	}},
	{"month's end", func(p *person, today, _ int) {
		if today%30 < 27 {
			p.ordinary(today, 1)
			return
		}
		p.ordinary(today, 5)
		closing := catalogue[int(p.volume)%400:][:8]
		p.burst(monday+int64(today)*day+p.starts+p.within(11*hour), 2*hour, int(2*p.volume), p.office, closing, 0.01)
	}},
	{"holiday", func(p *person, today, event int) {
		switch {
		case today < event-21 || today > event+2:
			p.ordinary(today, 1)
		case today >= event:
			p.ordinary(today, 3)
		}
	}},
	{"role change", func(p *person, today, event int) {
		if today == event {
			p.burst(monday+int64(today)*day+p.starts, 3*hour, p.between(3, 20), p.office, p.routes, 1) // Old bookmarks.
			p.routes = append(p.job(), p.routes[:3]...)
		}
		p.ordinary(today, 1)
	}},
	{"service account", serve},
}

// serve polls round the clock with a nightly batch. Its pods move, and one release adds routes and doubles the load.
func serve(p *person, today, event int) {
	switch {
	case today == 0:
		p.office, p.routes = origin{"10.8.1.1", "Go-http-client/2.{v}"}, []route{catalogue[6*p.IntN(80)], catalogue[6*p.IntN(80)+1], catalogue[6*p.IntN(80)+3]}
	case today == event:
		p.routes, p.volume = append(p.routes, catalogue[6*p.IntN(80)+2], catalogue[6*p.IntN(80)+4]), 2*p.volume
	case p.chance(0.2):
		p.office.address = p.nearby(p.office.address)
	}
	start := monday + int64(today)*day
	p.burst(start, day, int(2*p.volume), p.office, p.routes, 0)
	p.burst(start+p.starts, hour/4, int(p.around(p.volume, 0.3)), p.office, p.routes, 0)
}
