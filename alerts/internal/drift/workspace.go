package drift

import "sync"

// workspace lends the vectors and matrices of a test. A year of hourly rows makes
// 100,000 tests, and allocating for each would take as long as the arithmetic.
// What it lends is zero, and valid until reset. A nil workspace allocates.
type workspace struct {
	cells   arena[float64]
	rows    arena[[]float64]
	indices arena[int]
}

// workspaces are shared, so that a Detector holds nothing but what it has learnt.
var workspaces = sync.Pool{New: func() any { return new(workspace) }}

// borrow gives the model a workspace until giveBack.
func (m *model) borrow() {
	m.work = workspaces.Get().(*workspace)
	m.work.reset()
}

func (m *model) giveBack() {
	workspaces.Put(m.work)
	m.work = nil
}

func (w *workspace) reset() {
	clear(w.cells.values[:w.cells.used])
	w.cells.used, w.rows.used, w.indices.used = 0, 0, 0
}

func (w *workspace) vector(n int) []float64 {
	if w == nil {
		return make([]float64, n)
	}
	return w.cells.take(n)
}

func (w *workspace) matrix(n int) matrix {
	if w == nil {
		return newMatrix(n)
	}
	return matrix(w.rows.take(n)).over(w.cells.take(n * n))
}

// list returns an empty list with room for n indices.
func (w *workspace) list(n int) []int {
	if w == nil {
		return make([]int, 0, n)
	}
	return w.indices.take(n)[:0]
}

type arena[T any] struct {
	values []T
	used   int
}

func (a *arena[T]) take(n int) []T {
	if a.used+n > len(a.values) {
		a.values, a.used = make([]T, 2*(len(a.values)+n)), 0
	}
	a.used += n
	return a.values[a.used-n : a.used : a.used]
}
