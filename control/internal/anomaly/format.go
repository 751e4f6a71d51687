package anomaly

// A change to the fields that this file passes needs a new format, and a reader for the old one.

func encodeBaseline(b *baseline) []byte {
	c := writer(2048 + 48*len(b.resources))
	b.pass(c)
	return c.data
}

func decodeBaseline(data []byte) (*baseline, error) {
	b, c := new(baseline), reader(data)
	b.pass(c)
	b.deriveUsual()
	return b, c.finish()
}

func (b *baseline) pass(c *codec) {
	for _, value := range [...]*int64{&b.firstSeen, &b.recorded, &b.publishedDay, &b.alertedAt} {
		c.integer(value)
	}
	c.measures(&b.published)
	for _, set := range [...]*habits{&b.resources, &b.actions, &b.networks, &b.agents} {
		sized(c, set, maxResources)
		for i := range *set {
			c.text(&(*set)[i].label)
			(*set)[i].pass(c)
		}
	}
	for i := range b.hours {
		b.hours[i].pass(c)
	}
	sized(c, &b.peaks, keptDays)
	for i := range b.peaks {
		b.peaks[i].pass(c)
	}
	b.today.pass(c)
	b.present.pass(c)
	b.late.pass(c)
}

func (f *familiarity) pass(c *codec) {
	if c.integer(&f.visited); f.visited != 0 {
		c.measures(&f.weight)
	}
}

func (l *levels) pass(c *codec) { c.measures(&l.requests, &l.refusals, &l.resources, &l.network) }

func (w *window) pass(c *codec) {
	if c.integer(&w.clock); w.clock == 0 {
		return
	}
	w.levels.pass(c)
	c.measures(&w.actions, &w.agent, &w.hour)
	for _, label := range [...]*string{&w.strangeResource, &w.strangeAction, &w.strangeNetwork, &w.strangeAgent} {
		c.text(label)
	}
	c.bytes(w.counted[:])
	c.integer(&w.countedFrom)
}

func encodeObservations(observed []observation) []byte {
	c := writer(32 * len(observed))
	passObservations(c, &observed)
	return c.data
}

func decodeObservations(data []byte) (observed []observation, _ error) {
	c := reader(data)
	passObservations(c, &observed)
	return observed, c.finish()
}

// passObservations gives each distinct text once, and after that its number.
func passObservations(c *codec, observed *[]observation) {
	texts, numbers := make([]string, 0, len(*observed)), make(map[string]int, len(*observed))
	shared := func(text *string) {
		number := len(texts)
		if !c.reading {
			if known, ok := numbers[*text]; ok {
				number = known
			} else {
				numbers[*text] = number
			}
		}
		if number = c.length(number, len(texts)); number == len(texts) {
			c.text(text)
			texts = append(texts, *text)
		} else if c.reading {
			*text = texts[number]
		}
	}
	sized(c, observed, len(c.data))
	for i := range *observed {
		o := &(*observed)[i]
		for _, text := range [...]*string{&o.user, &o.tenant, &o.service, &o.action, &o.resource, &o.network, &o.agent} {
			shared(text)
		}
		c.integer(&o.at)
		c.integer(&o.count)
		refused := 0
		if o.refused {
			refused = 1
		}
		o.refused = c.length(refused, 1) == 1
	}
}
