package align

import (
	"math"
	"math/bits"
	"slices"
	"sort"
)

const (
	// blockCost is the memory that a block takes beside its values, in values.
	blockCost = 10
	// maxSpareCost bounds the memory kept for reuse, in values.
	maxSpareCost = 1 << 16
	// remembered is the number of a channel's blocks that are known if they come again.
	remembered = 1024
	// fewValues is a number of samples that may well recur by chance.
	fewValues = 8
)

type block struct {
	Start  int64
	RateHz float64
	// Arrival numbers the blocks of all channels in the order in which they came.
	Arrival uint64
	Values  []float64
}

func (b block) cost() int { return len(b.Values) + blockCost }

// fingerprint hashes the time and the values, in the manner of FNV-1a by words.
func (b block) fingerprint() uint64 {
	const prime = 0x9e3779b97f4a7c15
	h := (uint64(b.Start) + 1) * prime
	for _, v := range b.Values {
		h = (bits.RotateLeft64(h, 32) ^ math.Float64bits(v)) * prime
	}
	return h
}

// queue holds blocks in order of their timestamps. Those before head are gone.
type queue struct {
	blocks []block
	head   int
	cost   int
}

func newQueue(blocks []block) (q queue) {
	for _, b := range blocks {
		q.insert(b)
	}
	return q
}

func (q *queue) all() []block { return q.blocks[q.head:] }
func (q *queue) len() int     { return len(q.blocks) - q.head }
func (q *queue) first() block { return q.blocks[q.head] }
func (q *queue) last() block  { return q.blocks[len(q.blocks)-1] }

// before returns the blocks that start before t.
func (q *queue) before(t int64) []block {
	all := q.all()
	if len(all) == 0 || q.last().Start < t {
		return all
	}
	return all[:sort.Search(len(all), func(i int) bool { return all[i].Start >= t })]
}

func (q *queue) insert(b block) {
	q.blocks = slices.Insert(q.blocks, q.head+len(q.before(b.Start+1)), b)
	q.cost += b.cost()
}

// remove takes out block i, which should be near the head.
func (q *queue) remove(i int) block {
	all := q.all()
	b := all[i]
	copy(all[1:], all[:i])
	all[0] = block{}
	q.head++
	q.cost -= b.cost()
	if q.head > q.len() {
		q.blocks, q.head = shrink(slices.Delete(q.blocks, 0, q.head), 1<<11), 0
	}
	return b
}

// shrink lets go of the memory that a backlog left in s, beyond usual elements.
func shrink[T any](s []T, usual int) []T {
	if cap(s) > usual+4*len(s) {
		return slices.Clone(s)
	}
	return s
}

// history recognises a block that comes a second time.
type history struct {
	Prints           []uint64
	Count            uint64
	Newest, Previous int64
	// Coarse tells that successive blocks can share a timestamp. A short block
	// that equals an earlier one is then no proof of a duplicate.
	Coarse bool
}

// repeats tells whether b has been seen before, and remembers it.
func (h *history) repeats(b block) bool {
	mark := b.fingerprint()
	if h.Prints == nil {
		h.Prints, h.Newest = make([]uint64, remembered), math.MinInt64
	}
	if b.Start <= h.Newest && !(h.Coarse && len(b.Values) < fewValues) && slices.Contains(h.Prints, mark) {
		return true
	}
	h.Coarse = h.Coarse || h.Count > 0 && b.Start == h.Previous
	h.Newest, h.Previous = max(h.Newest, b.Start), b.Start
	h.Prints[h.Count%remembered] = mark
	h.Count++
	return false
}

// pool recycles the blocks' memory, so that a steady stream allocates nothing.
type pool struct {
	free [][]float64
	cost int
}

// copyOf returns a copy of values, with NaN for what is not a plausible number.
func (p *pool) copyOf(values []float64) []float64 {
	var room []float64
	if n := len(p.free); n > 0 {
		room, p.free[n-1], p.free = p.free[n-1], nil, p.free[:n-1]
		p.cost -= cap(room) + blockCost
	}
	room = append(room[:0], values...)
	for i, v := range room {
		if math.Abs(v) > MaxMagnitude {
			room[i] = math.NaN()
		}
	}
	return room
}

func (p *pool) release(values []float64) {
	if cost := p.cost + cap(values) + blockCost; cost <= maxSpareCost {
		p.free, p.cost = append(p.free, values), cost
	}
}
