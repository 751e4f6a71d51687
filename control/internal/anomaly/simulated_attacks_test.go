package anomaly

import "fmt"

// attack adds to a victim's traffic from the start of one of their working days.
type attack struct {
	name   string
	strike func(p *person, start int64)
}

func (p *person) intruder() origin {
	if p.chance(0.5) {
		return origin{p.anyAddress(), "python-requests/2.32.3"}
	}
	return origin{p.anyAddress(), p.anyBrowser()}
}

// mimic has copied the victim's user agent along with their session.
func (p *person) mimic() origin { return origin{p.anyAddress(), p.office.agent} }

var attacks = []attack{
	{"takeover, exploring", func(p *person, start int64) {
		p.burst(start+p.within(day), hour/2, p.between(60, 300), p.intruder(), p.anyRoutes(p.between(20, 60)), 0.5)
	}},
	{"scan from the user's machine", func(p *person, start int64) {
		at := start + p.within(8*hour)
		for i := range p.between(50, 300) {
			guess := route{p.routes[0].service, "GET", fmt.Sprintf("/%c%c-admin", 'a'+i%18, 'a'+i/18)}
			p.burst(at, hour/6, 1, p.office, []route{guess}, 0.95)
		}
	}},
	{"stolen session, scraping", func(p *person, start int64) {
		p.burst(start+p.within(day), hour, int(p.volume)*p.between(5, 20), p.mimic(), p.routes[:3], 0.01)
	}},
	{"takeover, deleting", func(p *person, start int64) {
		doomed := route{p.routes[0].service, "DELETE", "/api/v1/files/{id}"}
		p.burst(start+p.within(day), hour/4, p.between(20, 100), p.intruder(), []route{doomed}, 0.2)
	}},
	{"insider, bulk download", func(p *person, start int64) {
		p.burst(start+p.within(8*hour), hour, int(p.volume)*p.between(10, 40), p.office, p.routes[:2], 0)
	}},
	{"patient intruder", func(p *person, start int64) {
		from, at := p.intruder(), start+p.within(8*hour)
		for rehearsal := range int64(3) {
			p.burst(at+rehearsal*day, hour/6, 3, from, p.routes, 0)
		}
		p.burst(at+3*day, 2*hour, p.between(40, 200), from, p.anyRoutes(p.between(10, 40)), 0.3)
	}},
	{"takeover, quiet reading", func(p *person, start int64) {
		p.burst(start+p.within(day), hour, p.between(10, 50), p.intruder(), append(p.routes[:3:3], p.anyRoutes(3)...), 0.05)
	}},
	{"insider, low and slow", func(p *person, start int64) {
		for later := range int64(10) {
			p.burst(start+later*day+p.within(4*hour), 4*hour, p.between(10, 30), p.office, p.anyRoutes(3), 0.1)
		}
	}},
}
