// Package parallel spreads work over the cores, and takes its outcomes in order.
package parallel

// Queue runs pieces of work at once, and what follows from each on the caller's goroutine, in the
// order in which they were given. What happens when does not depend on the number of cores.
type Queue struct {
	// Depth is how many pieces may be under way, which bounds their memory.
	Depth int

	waiting []chan func()
}

// Go starts a piece of work, once the oldest has made room. The work returns what is to follow.
func (q *Queue) Go(work func() (then func())) {
	q.shrinkTo(max(q.Depth, 1) - 1)
	done := make(chan func(), 1)
	q.waiting = append(q.waiting, done)
	go func() { done <- work() }()
}

// Wait finishes all that was started.
func (q *Queue) Wait() { q.shrinkTo(0) }

func (q *Queue) shrinkTo(n int) {
	for len(q.waiting) > n {
		oldest := q.waiting[0]
		q.waiting = q.waiting[1:]
		(<-oldest)()
	}
}
