package store

// Progress is told how far a stage of a long write has come. It must not block,
// since other writes wait meanwhile. It may be nil.
type Progress func(stage string, done, total int)

// Counter begins a stage, and returns a function that adds to what is done of it.
func (p Progress) Counter(stage string, total int) func(more int) {
	if p == nil || total == 0 {
		return func(int) {}
	}
	done, told := 0, 0
	p(stage, 0, total)
	return func(more int) {
		if done += more; done == total || done-told >= batchSize {
			told = done
			p(stage, done, total)
		}
	}
}
